// Package version owns the version of this build.
package version

// Number is set by the build, with -X anteroom/app/internal/version.Number=….
var Number = "0.1.0-dev"

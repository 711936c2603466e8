package fault

// Name is the stable, machine-readable kind of an error. Programs depend on
// these strings, so one is never renamed or removed.
type Name string

// The names that the navigator.app contract defines.
const (
	NotAllowed      Name = "NotAllowedError"      // the caller lacks the permission
	NotInstalled    Name = "NotInstalledError"    // no installed app matches
	InvalidArgument Name = "InvalidArgumentError" // a bad parameter, URL, manifest or document
	InvalidState    Name = "InvalidState"         // the operation does not fit the app's state
	UserCancel      Name = "UserCancel"           // someone cancelled the operation
)

// Errors in fetching and unpacking.
const (
	Network          Name = "NetworkError"          // the server is unreachable, failing or cut the transfer
	NotFound         Name = "NotFoundError"         // the URL, file or release does not exist, or the server refuses it
	Timeout          Name = "TimeoutError"          // no answer in time
	InvalidPackage   Name = "InvalidPackageError"   // a damaged or unsafe zip, bundle or patch
	ManifestMismatch Name = "ManifestMismatchError" // the package is not the app that its manifest describes
	VersionMismatch  Name = "VersionMismatchError"  // the package is not the version that was asked for
	LimitExceeded    Name = "LimitExceededError"    // a size, count or depth is past its documented limit
	Unsupported      Name = "UnsupportedError"      // understood, but not something Anteroom does
)

// Errors of trust.
const (
	Unsigned     Name = "UnsignedError"      // a signature is required and there is none
	BadSignature Name = "BadSignatureError"  // the signature is wrong, or by another key
	HashMismatch Name = "HashMismatchError"  // the bytes are not the ones that were promised
	Replay       Name = "ReplayError"        // an older signed document was presented again
	Unauthorized Name = "UnauthorizedError"  // the token or secret is missing or wrong
	PINRequired  Name = "PinRequiredError"   // the action needs the screen to be unlocked
	RateLimited  Name = "RateLimitedError"   // too many attempts; wait and try again
	Managed      Name = "ManagedAppError"    // a management source owns the app
	Pinned       Name = "VersionPinnedError" // the app is held at a version
	RolledBack   Name = "RolledBackError"    // the release failed its rehearsal or its probation on this device
	AmbiguousApp Name = "AmbiguousAppError"  // the name matches several apps
	Deployment   Name = "DeploymentError"    // a step of a deployment failed
	Rollout      Name = "RolloutHaltedError" // a rollout stopped itself
)

// Errors of this machine.
const (
	InsufficientStorage Name = "InsufficientStorageError" // the disk is too full
	Storage             Name = "StorageError"             // reading or writing the data folder failed
	DataInUse           Name = "DataInUseError"           // another process owns the data folder
	NewerData           Name = "NewerDataError"           // a later release wrote the data folder
	InvalidConfig       Name = "InvalidConfigError"       // config.toml cannot be used
	BrowserNotFound     Name = "BrowserNotFoundError"     // no Chromium, Chrome or Edge
	Launch              Name = "LaunchError"              // the browser or the page did not come up
	ServiceNotRunning   Name = "ServiceNotRunningError"   // the command needs the service
	Usage               Name = "UsageError"               // a wrong command line
	Internal            Name = "InternalError"            // a bug, or a cause with no better name
)

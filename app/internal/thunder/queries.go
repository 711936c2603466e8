package thunder

import (
	"cmp"
	"context"
	"os"

	"anteroom/app/internal/manager"
	"anteroom/app/internal/rpc"
	"anteroom/registry"
	"anteroom/registry/fault"
	"anteroom/runtime"
)

// Package is one entry of listPackages. Only the installed version has a digest and a size.
type Package struct {
	PackageID string `json:"packageId"`
	Version   string `json:"version"`
	State     string `json:"state"`
	// Digest is the SHA-256 of the stored package, or of a hosted app's manifest.
	Digest string `json:"digest"`
	SizeKB int64  `json:"sizeKb"`
}

func (in *Installer) listPackages(context.Context, *rpc.Conn, params) (any, error) {
	packages := []Package{}
	for _, r := range in.statuses.all() {
		p := Package{PackageID: r.PackageID, Version: r.Version, State: string(r.State)}
		if app, err := in.store.Get(r.app); err == nil {
			p.Digest, p.SizeKB = cmp.Or(app.Current.Package, app.Current.Digest), (app.Current.Size+1023)/1024
		}
		packages = append(packages, p)
	}
	return packages, nil
}

func (in *Installer) packageState(_ context.Context, _ *rpc.Conn, p params) (any, error) {
	r, err := in.statuses.find(p.PackageID, p.Version)
	return r.State, err
}

// Config is the result of config. What means nothing for a web app is zero, or an empty list in a string.
type Config struct {
	Dial                         bool   `json:"dial"`
	WanLanAccess                 bool   `json:"wanLanAccess"`
	Thunder                      bool   `json:"thunder"`
	SystemMemoryLimit            int64  `json:"systemMemoryLimit"`
	GPUMemoryLimit               int64  `json:"gpuMemoryLimit"`
	EnvVariables                 string `json:"envVariables"`
	UserID                       int    `json:"userId"`
	GroupID                      int    `json:"groupId"`
	DataImageSize                int64  `json:"dataImageSize"`
	ResourceManagerClientEnabled bool   `json:"resourceManagerClientEnabled"`
	DialID                       string `json:"dialId"`
	Command                      string `json:"command"`
	AppType                      string `json:"appType"`
	AppPath                      string `json:"appPath"`
	RuntimePath                  string `json:"runtimePath"`
	LogFilePath                  string `json:"logFilePath"`
	LogFileMaxSize               int64  `json:"logFileMaxSize"`
	LogLevels                    string `json:"logLevels"`
	Mapi                         bool   `json:"mapi"`
	FkpsFiles                    string `json:"fkpsFiles"`
	FireboltVersion              string `json:"fireboltVersion"`
	EnableDebugger               bool   `json:"enableDebugger"`
}

func (in *Installer) config(_ context.Context, _ *rpc.Conn, p params) (any, error) {
	r, err := in.statuses.find(p.PackageID, p.Version)
	if err != nil {
		return nil, err
	}
	app, err := in.store.Get(r.app)
	if err != nil {
		return nil, rpc.WithCode(codeGeneral, fault.New(fault.NotInstalled, "%s %s is not installed; its state is %s", r.PackageID, r.Version, r.State))
	}
	config := Config{
		WanLanAccess: !app.Settings.NoNetwork, Thunder: app.Settings.Thunder,
		UserID: max(os.Getuid(), 0), GroupID: max(os.Getgid(), 0),
		Command: manager.PublicURL(app.StartURL()), AppType: "INTERACTIVE",
		EnvVariables: "[]", LogLevels: "[]", FkpsFiles: "[]",
	}
	config.RuntimePath, _ = runtime.FindBrowser() // empty where there is none
	if app.Packaged() {
		config.AppPath = in.store.PackagePath(app.Current.Package)
	}
	if app.Settings.StartUp == registry.StartBackground {
		config.AppType = "SYSTEM"
	}
	return config, nil
}

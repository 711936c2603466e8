package api

import "anteroom/updates/deploy"

// DeployParams are the parameters of deploy.run and deploy.check. One of the two is given.
type DeployParams struct {
	// File is the absolute path, on the service's machine, of a manifest or of its folder.
	File string `json:"file,omitempty"`
	// Upload holds a signed deployment and its files. It stays until upload.discard.
	Upload string `json:"upload,omitempty"`
}

// Deployment is one deployment, told twice. One that failed is still a
// result, with its error inside, since its steps say what happened.
type Deployment struct {
	// Report is in the words of a Device Update agent.
	Report deploy.Report `json:"deviceUpdate"`
	Record deploy.Record `json:"deployment"`
}

// Deployments is the result of deploy.status.
type Deployments struct {
	// Properties are what a manifest's compatibility is matched against.
	Properties   map[string]string `json:"properties"`
	AllowScripts bool              `json:"allowScripts"`
	AllowApt     bool              `json:"allowApt"`
	// Deployments are the one in hand and the last finished ones, newest first.
	Deployments []deploy.Record `json:"deployments"`
}

package service

// parts lists what is started once the manager is up, in order. A part adds its
// methods and routes, and starts its background work unless the service is offline.
func (s *Service) parts() []func() error {
	return []func() error{
		s.startSettings,
		s.startHealth,
		s.startMetrics,
		s.startUpkeep,
		s.startDeploy,
		s.startInbox,
		s.startAdmin,
		s.startActivity,
		s.startRemote,
		s.startHome,
		s.startUpdates,
		s.startKiosk,
		s.startTrimming,
		s.startDesired,
		s.startLocalTwin,
		s.startDeclarations,
		s.startFleet,
		s.startSelfUpdate,
		s.startDeviceUpdate,
		s.startThunder,
		// Last, so that every part that uses the hub is listening before it dials.
		s.startHub,
	}
}

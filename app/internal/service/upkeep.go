package service

import (
	"context"
	"path/filepath"

	"anteroom/app/internal/api"
	"anteroom/app/internal/doctor"
	"anteroom/app/internal/rpc"
	"anteroom/app/internal/transfer"
	"anteroom/registry/fault"
)

// startUpkeep adds the methods that examine the data folder and carry it elsewhere.
func (s *Service) startUpkeep() error {
	rpc.Register(s.rpc, "service.doctor", api.LevelAdmin, s.examine)
	s.registerTransfer("service.export", transfer.Machine.Export)
	s.registerTransfer("service.import", transfer.Machine.Import)
	return nil
}

func (s *Service) examine(ctx context.Context, c *rpc.Conn, p api.DoctorParams) (api.Diagnosis, error) {
	patient := doctor.Patient{
		Store: s.store, Settings: s.settings.Problem(), Verify: s.engine.Verify,
		// An offline service is always headless, which says nothing of the machine.
		Headless: s.options.Headless && !s.options.Offline,
	}
	if p.Repair {
		patient.Repair = func(ctx context.Context, id string) error {
			_, err := c.Agent().Repair(ctx, id)
			return err
		}
	}
	return doctor.Examine(ctx, patient), ctx.Err()
}

func (s *Service) registerTransfer(method string, move func(transfer.Machine, context.Context, string) (api.Transfer, error)) {
	rpc.Register(s.rpc, method, api.LevelAdmin, func(ctx context.Context, c *rpc.Conn, p api.TransferParams) (api.Transfer, error) {
		if !filepath.IsAbs(p.File) {
			return api.Transfer{}, fault.New(fault.InvalidArgument, `"file" must be an absolute path on the service's machine`)
		}
		return move(transfer.Machine{Store: s.store, Settings: s.settings, Admin: c.Agent()}, ctx, p.File)
	})
}

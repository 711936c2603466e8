package registry

import (
	"database/sql"
	"fmt"

	"anteroom/registry/fault"
)

// migrations[n] takes the schema from version n to n+1. Released entries are
// never edited; SQLite's user_version holds the number that have run.
var migrations = []string{`
	CREATE TABLE apps (
		id         TEXT PRIMARY KEY,
		identity   TEXT NOT NULL UNIQUE,
		package_id TEXT UNIQUE,
		record     TEXT NOT NULL
	) STRICT;
	CREATE TABLE icons (
		hash TEXT PRIMARY KEY,
		type TEXT NOT NULL,
		data BLOB NOT NULL
	) STRICT;
	CREATE TABLE history (
		seq    INTEGER PRIMARY KEY AUTOINCREMENT,
		app_id TEXT NOT NULL,
		entry  TEXT NOT NULL
	) STRICT;
	CREATE INDEX history_by_app ON history (app_id, seq);
	CREATE TABLE grants (
		origin TEXT PRIMARY KEY,
		level  TEXT NOT NULL,
		token  TEXT NOT NULL UNIQUE
	) STRICT;
	CREATE TABLE wipes (
		seq    INTEGER PRIMARY KEY AUTOINCREMENT,
		origin TEXT NOT NULL,
		extent TEXT NOT NULL,
		UNIQUE (origin, extent)
	) STRICT;
	CREATE TABLE documents (
		key   TEXT PRIMARY KEY,
		value TEXT NOT NULL
	) STRICT;
`}

// migrate brings the schema up to date, one transaction per step.
func migrate(db *sql.DB, steps []string) error {
	var version int
	if err := db.QueryRow("PRAGMA user_version").Scan(&version); err != nil {
		return err
	}
	if version > len(steps) {
		return fault.New(fault.NewerData,
			"cannot open the data folder: a newer Anteroom wrote it (format %d; this one reads up to %d). "+
				"Nothing was changed. Upgrade Anteroom, or choose another folder with --data", version, len(steps))
	}
	for ; version < len(steps); version++ {
		err := transact(db, func(tx *sql.Tx) error {
			_, err := tx.Exec(fmt.Sprintf("%s; PRAGMA user_version = %d", steps[version], version+1))
			return err
		})
		if err != nil {
			return fmt.Errorf("cannot migrate to format %d: %w", version+1, err)
		}
	}
	return nil
}

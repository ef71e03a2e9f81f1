"""The tables, and the steps that bring an older store up to date. docs/store.md describes them."""

import sqlite3

APPLICATION_ID = 0x53484D31  # "SHM1"

# Step k takes a store from version k to k + 1. A released step never changes: add another.
MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        """CREATE TABLE setups (
            id INTEGER PRIMARY KEY,
            settings TEXT NOT NULL UNIQUE
        )""",
        """CREATE TABLE coverage (
            detail TEXT NOT NULL,
            start_ns INTEGER NOT NULL,
            end_ns INTEGER NOT NULL,
            period_ns INTEGER NOT NULL,
            setup INTEGER NOT NULL REFERENCES setups,
            PRIMARY KEY (detail, start_ns)
        ) WITHOUT ROWID""",
        """CREATE TABLE passages (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            detail TEXT NOT NULL,
            start_ns INTEGER NOT NULL,
            end_ns INTEGER NOT NULL,
            source TEXT NOT NULL,
            flags TEXT NOT NULL,
            baseline_mpa REAL NOT NULL,
            noise_mpa REAL,
            residue_cycles INTEGER NOT NULL,
            cycles BLOB NOT NULL,
            residue BLOB NOT NULL,
            train INTEGER REFERENCES trains,
            stands_back INTEGER NOT NULL DEFAULT 0,
            UNIQUE (detail, source, start_ns)
        )""",
        "CREATE INDEX passage_order ON passages (detail, start_ns)",
        "CREATE INDEX standing_back ON passages (detail, start_ns) WHERE stands_back",
        "CREATE INDEX calculated_passages ON passages (train) WHERE train IS NOT NULL",
        """CREATE TABLE trains (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            time_ns INTEGER NOT NULL,
            end_ns INTEGER NOT NULL,
            source TEXT NOT NULL,
            name TEXT,
            kind TEXT,
            track TEXT,
            direction INTEGER,
            speed_kmh REAL NOT NULL,
            gross_kn REAL NOT NULL,
            has_bogies INTEGER NOT NULL,
            residual REAL,
            loads_kn BLOB NOT NULL,
            spacings_m BLOB NOT NULL
        )""",
        "CREATE INDEX train_order ON trains (time_ns)",
        "CREATE INDEX train_sources ON trains (source, time_ns, end_ns)",
        "CREATE INDEX train_tracks ON trains (track)",
        """CREATE TABLE missed_trains (
            time_ns INTEGER NOT NULL,
            source TEXT NOT NULL,
            reason TEXT NOT NULL,
            PRIMARY KEY (time_ns, source)
        ) WITHOUT ROWID""",
        """CREATE TABLE waveforms (
            passage INTEGER PRIMARY KEY REFERENCES passages ON DELETE CASCADE,
            detail TEXT NOT NULL,
            start_ns INTEGER NOT NULL,
            severity REAL NOT NULL,
            samples BLOB NOT NULL
        )""",
        "CREATE INDEX waveform_order ON waveforms (detail, start_ns, severity)",
        """CREATE TABLE levels (
            detail TEXT NOT NULL,
            start_ns INTEGER NOT NULL,
            levels BLOB NOT NULL,
            UNIQUE (detail, start_ns)
        )""",
        """CREATE TABLE loose_ends (
            id INTEGER PRIMARY KEY,
            detail TEXT NOT NULL,
            start_ns INTEGER NOT NULL,
            end_ns INTEGER NOT NULL,
            setup INTEGER NOT NULL REFERENCES setups,
            samples BLOB NOT NULL,
            UNIQUE (detail, start_ns)
        )""",
        """CREATE TABLE faults (
            detail TEXT NOT NULL,
            kind TEXT NOT NULL,
            start_ns INTEGER NOT NULL,
            end_ns INTEGER NOT NULL,
            gauge INTEGER NOT NULL,
            size_mpa REAL NOT NULL,
            PRIMARY KEY (detail, end_ns, kind, gauge)
        ) WITHOUT ROWID""",
        "CREATE TABLE impacts (time_ns INTEGER PRIMARY KEY)",
        """CREATE TABLE doubts (
            detail TEXT NOT NULL,
            start_ns INTEGER NOT NULL,
            end_ns INTEGER NOT NULL,
            kind TEXT NOT NULL,
            text TEXT NOT NULL,
            PRIMARY KEY (detail, kind, start_ns)
        ) WITHOUT ROWID""",
        """CREATE TABLE exclusions (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            detail TEXT,
            start_ns INTEGER NOT NULL,
            end_ns INTEGER NOT NULL,
            is_passage INTEGER NOT NULL,
            reason TEXT NOT NULL,
            made_ns INTEGER NOT NULL,
            undone_ns INTEGER
        )""",
        """CREATE TABLE inspections (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            detail TEXT NOT NULL,
            time_ns INTEGER NOT NULL,
            finding TEXT NOT NULL,
            recorded_ns INTEGER NOT NULL,
            withdrawn_ns INTEGER
        )""",
        """CREATE TABLE files (
            fingerprint TEXT NOT NULL,
            start_ns INTEGER NOT NULL,
            end_ns INTEGER NOT NULL,
            name TEXT NOT NULL,
            PRIMARY KEY (fingerprint, start_ns)
        ) WITHOUT ROWID""",
        """CREATE TABLE unsearched (
            detail TEXT NOT NULL,
            start_ns INTEGER NOT NULL,
            end_ns INTEGER NOT NULL,
            setup INTEGER NOT NULL REFERENCES setups,
            PRIMARY KEY (detail, start_ns)
        ) WITHOUT ROWID""",
        """CREATE TABLE assessments (
            detail TEXT NOT NULL,
            made_ns INTEGER NOT NULL,
            is_current INTEGER NOT NULL,
            document TEXT NOT NULL,
            UNIQUE (detail, made_ns)
        )""",
        """CREATE TABLE alerts (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            kind TEXT NOT NULL,
            subject TEXT NOT NULL,
            level TEXT NOT NULL,
            value REAL,
            threshold REAL,
            message TEXT NOT NULL,
            since_ns INTEGER NOT NULL,
            changed_ns INTEGER NOT NULL,
            cleared_ns INTEGER,
            acknowledged_ns INTEGER,
            acknowledged_by TEXT,
            note TEXT
        )""",
        "CREATE UNIQUE INDEX open_alerts ON alerts (kind, subject) WHERE cleared_ns IS NULL",
        """CREATE TABLE outbox (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            channel TEXT NOT NULL,
            subject TEXT NOT NULL,
            time_ns INTEGER NOT NULL,
            may_be_out INTEGER NOT NULL,
            payload TEXT,
            UNIQUE (channel, subject, time_ns)
        )""",
        "CREATE INDEX outbox_order ON outbox (channel, id)",
        """CREATE TABLE set_aside (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            time_ns INTEGER NOT NULL,
            origin TEXT NOT NULL,
            reason TEXT NOT NULL,
            size INTEGER NOT NULL,
            content BLOB NOT NULL
        )""",
        """CREATE TABLE journal (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            is_held INTEGER NOT NULL,
            topic TEXT NOT NULL,
            size INTEGER NOT NULL,
            payload BLOB NOT NULL
        )""",
        "CREATE INDEX journal_queues ON journal (is_held, topic, id, size)",
        "CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID",
    ),
    (
        """CREATE TABLE gauge_readings (
            detail TEXT NOT NULL,
            kind TEXT NOT NULL,
            start_ns INTEGER NOT NULL,
            setup INTEGER NOT NULL REFERENCES setups,
            gauges INTEGER NOT NULL,
            readings BLOB NOT NULL,
            UNIQUE (detail, kind, start_ns, setup)
        )""",
    ),
)
SCHEMA_VERSION = len(MIGRATIONS)


def version_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def is_ours(connection: sqlite3.Connection) -> bool:
    """Whether this is a store, or an empty database that may become one."""
    application, tables = connection.execute(
        "SELECT application_id, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id"
    ).fetchone()
    return bool(application == APPLICATION_ID or tables == 0)


def read_as_current(connection: sqlite3.Connection) -> None:
    """Let an older store that cannot be written be read. The tables that it lacks are empty.

    This holds while every step after the first only adds tables.
    """
    connection.execute("PRAGMA temp_store = MEMORY")
    for step in MIGRATIONS[version_of(connection) :]:
        for statement in step:
            connection.execute(statement.replace("CREATE TABLE", "CREATE TEMP TABLE"))


def migrate(connection: sqlite3.Connection) -> None:
    """Run the missing steps, inside the caller's transaction."""
    for step in MIGRATIONS[version_of(connection) :]:
        for statement in step:
            connection.execute(statement)
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")

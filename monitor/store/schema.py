"""The tables. Released steps are never edited: a change is a new step, which also migrates what is stored."""

# Marks the file as ours ("QMon").
APPLICATION_ID = 0x514D6F6E

# The schema's number is the count of steps applied.
STEPS = [
    """
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

    -- Inputs. A row is one version of a record; the current one has no withdrawn_us.
    CREATE TABLE events (
        feed TEXT NOT NULL, known_us INTEGER NOT NULL, withdrawn_us INTEGER,
        time_us INTEGER NOT NULL, latitude REAL, longitude REAL, depth_km REAL, magnitude REAL,
        id TEXT NOT NULL, kind TEXT NOT NULL, place TEXT NOT NULL
    );
    CREATE UNIQUE INDEX events_by_id ON events (feed, id) WHERE withdrawn_us IS NULL;
    CREATE INDEX events_by_time ON events (feed, time_us) WHERE withdrawn_us IS NULL;
    CREATE TABLE samples (
        feed TEXT NOT NULL, known_us INTEGER NOT NULL, withdrawn_us INTEGER,
        time_us INTEGER NOT NULL, value REAL NOT NULL
    );
    CREATE UNIQUE INDEX samples_by_time ON samples (feed, time_us) WHERE withdrawn_us IS NULL;
    CREATE TABLE coverage (
        feed TEXT NOT NULL, start_us INTEGER NOT NULL, end_us INTEGER NOT NULL,
        PRIMARY KEY (feed, start_us)
    ) WITHOUT ROWID;

    -- Who must hear of a change in a source, and the time that has changed since they last looked.
    CREATE TABLE subscriptions (
        source TEXT NOT NULL, region TEXT NOT NULL, reader TEXT NOT NULL,
        changed_start_us INTEGER, changed_end_us INTEGER,
        PRIMARY KEY (region, reader, source)
    ) WITHOUT ROWID;
    CREATE INDEX subscriptions_by_source ON subscriptions (source);
    CREATE TABLE checkpoints (
        region TEXT NOT NULL, analysis TEXT NOT NULL, through_us INTEGER NOT NULL, state TEXT NOT NULL,
        UNIQUE (region, analysis, through_us)
    );
    CREATE TABLE results (
        region TEXT NOT NULL, series TEXT NOT NULL, time_us INTEGER NOT NULL, key TEXT NOT NULL,
        fields TEXT NOT NULL,
        PRIMARY KEY (region, series, time_us, key)
    ) WITHOUT ROWID;

    -- The outbox. For InfluxDB it names the results that have changed; they are read when they are sent.
    CREATE TABLE unpublished (
        id INTEGER PRIMARY KEY AUTOINCREMENT, region TEXT NOT NULL, series TEXT NOT NULL,
        start_us INTEGER NOT NULL, end_us INTEGER NOT NULL, erases INTEGER NOT NULL
    );
    CREATE INDEX unpublished_by_series ON unpublished (region, series);
    CREATE TABLE messages (
        id INTEGER PRIMARY KEY AUTOINCREMENT, channel TEXT NOT NULL, created_us INTEGER NOT NULL,
        title TEXT NOT NULL, body TEXT NOT NULL, firing INTEGER NOT NULL, delivered_us INTEGER
    );
    CREATE INDEX messages_waiting ON messages (channel, id) WHERE delivered_us IS NULL;
    """,
    """
    -- What a message is about, as JSON, for routing it and drawing its plot; and how often it was refused.
    ALTER TABLE messages ADD COLUMN topic TEXT NOT NULL DEFAULT '[[], [], "warning"]';
    ALTER TABLE messages ADD COLUMN refusals INTEGER NOT NULL DEFAULT 0;
    -- Until now every alert went to every channel.
    UPDATE facts SET value = json_insert(
        value, '$.severity', 'warning', '$.silenced', json('false'),
        '$.told', json(coalesce((SELECT value FROM facts WHERE name = 'channels'), '[]')),
        '$.told_us', json_extract(value, '$.since_us')
    ) WHERE name LIKE 'firing' || char(9) || '%'
    """,
    """
    CREATE TABLE documents (
        feed TEXT NOT NULL, known_us INTEGER NOT NULL, withdrawn_us INTEGER,
        time_us INTEGER NOT NULL, id TEXT NOT NULL, body TEXT NOT NULL
    );
    CREATE UNIQUE INDEX documents_by_id ON documents (feed, id) WHERE withdrawn_us IS NULL;
    CREATE INDEX documents_by_time ON documents (feed, time_us) WHERE withdrawn_us IS NULL
    """,
]

-- The VAPID key, which signs every push message. There is one row.
CREATE TABLE push_keys (
    id                 TEXT PRIMARY KEY,
    public_key         TEXT NOT NULL,
    sealed_private_key BLOB NOT NULL
);

-- A browser that has asked for notifications. It ends with the session that asked.
CREATE TABLE push_subscriptions (
    id             TEXT PRIMARY KEY,
    session_id     TEXT NOT NULL UNIQUE REFERENCES sessions (id) ON DELETE CASCADE,
    -- Of the endpoint's URL.
    digest         BLOB NOT NULL UNIQUE,
    -- That URL and the browser's keys, as JSON.
    sealed_address BLOB NOT NULL,
    -- The endpoint's host.
    service        TEXT NOT NULL,
    created_at     BIGINT NOT NULL,
    -- The latest attempt to send, and why it failed if it did.
    attempted_at   BIGINT,
    failure        TEXT
);

-- The messages that are still to be sent. One without a hand-off is a test.
CREATE TABLE push_messages (
    id              TEXT PRIMARY KEY,
    subscription_id TEXT NOT NULL REFERENCES push_subscriptions (id) ON DELETE CASCADE,
    hand_off_id     TEXT REFERENCES hand_offs (id) ON DELETE CASCADE,
    attempts        BIGINT NOT NULL,
    due_at          BIGINT NOT NULL
);
CREATE INDEX push_messages_due ON push_messages (due_at);

-- The page that a tap on a webhook's message opens.
ALTER TABLE deliveries ADD COLUMN link TEXT;

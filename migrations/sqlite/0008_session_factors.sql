-- When the session last used each factor, as JSON. Older sessions have no record.
ALTER TABLE sessions ADD COLUMN factors TEXT NOT NULL DEFAULT '{}';

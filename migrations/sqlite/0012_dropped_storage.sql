-- As JSON: what the last save that was over a limit left out, and when.
ALTER TABLE profiles ADD COLUMN last_dropped TEXT NOT NULL DEFAULT 'null';

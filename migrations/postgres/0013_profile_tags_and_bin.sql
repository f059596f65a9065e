-- Its tags and its group, as JSON.
ALTER TABLE profiles ADD COLUMN labels TEXT NOT NULL DEFAULT '{}';

-- A profile in the bin has an `id` that no request can name. This is the one that it had.
ALTER TABLE profiles ADD COLUMN former_id TEXT;
ALTER TABLE profiles ADD COLUMN deleted_at BIGINT;

-- The hosts that a hand-off was blocked from, as a JSON list, and how many the agent was told of.
ALTER TABLE hand_offs ADD COLUMN blocked_hosts TEXT NOT NULL DEFAULT '[]';
ALTER TABLE hand_offs ADD COLUMN reported_hosts BIGINT NOT NULL DEFAULT 0;
ALTER TABLE hand_offs ADD COLUMN is_declined BIGINT NOT NULL DEFAULT 0;

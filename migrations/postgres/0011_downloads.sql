CREATE TABLE downloads (
    id            TEXT PRIMARY KEY,
    profile_id    TEXT NOT NULL REFERENCES profiles (id) ON DELETE CASCADE,
    size          BIGINT NOT NULL,
    -- The file's name and the key of its chunks, with `is_e2e` also under the profile's own key.
    sealed_header BYTEA NOT NULL,
    is_e2e        BIGINT NOT NULL,
    -- NULL until the last chunk is written.
    saved_at      BIGINT
);
CREATE INDEX downloads_by_profile ON downloads (profile_id);

CREATE TABLE download_chunks (
    download_id TEXT NOT NULL REFERENCES downloads (id) ON DELETE CASCADE,
    number      BIGINT NOT NULL,
    ciphertext  BYTEA NOT NULL,
    PRIMARY KEY (download_id, number)
);

-- On a keeper: a file leaves at once only when a device that knew its post lists it no longer.
ALTER TABLE member_files ADD COLUMN listed_by BLOB NOT NULL DEFAULT x'';  -- device ids, the latest last
ALTER TABLE member_files ADD COLUMN unlisted_ms INTEGER;                  -- since when every list has left it out

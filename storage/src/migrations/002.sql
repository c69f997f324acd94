-- A node of the first release may still be running, so nothing that it uses is dropped or reshaped.
-- `forked_posts` stays for that reason alone.

-- Set until the notes that the first release could not read have been read.
ALTER TABLE persona ADD COLUMN is_upgrading INTEGER NOT NULL DEFAULT 0;
UPDATE persona SET is_upgrading = 1, upkeep_due = 1;

-- A projection of notes: the un-vouches that leave the gates alone, each by its counter.
CREATE TABLE kept_gates (
    subject BLOB NOT NULL,
    counter INTEGER NOT NULL,
    PRIMARY KEY (subject, counter)
) STRICT, WITHOUT ROWID;

-- What follows is this device's own state.

-- My posts and tribes whose gates may need a rotation.
CREATE TABLE gate_checks (
    post         INTEGER PRIMARY KEY,
    owed_from_ms INTEGER                        -- -1 until it has been looked at, and null while it waits for a key
) STRICT;
CREATE INDEX gate_checks_by_time ON gate_checks (owed_from_ms);

-- Only my own posts arrive as read.
CREATE TRIGGER check_post_from_elsewhere AFTER INSERT ON posts WHEN NOT new.unread AND NOT new.is_tribe BEGIN
    INSERT INTO gate_checks SELECT seq, -1 FROM records WHERE seq = new.seq AND NOT is_local;
END;
CREATE TRIGGER check_rotated_post AFTER INSERT ON post_parts WHEN new.kind = 6 BEGIN
    INSERT INTO gate_checks SELECT seq, -1 FROM posts JOIN people ON person = author
    WHERE seq = new.post AND NOT is_tribe AND id = (SELECT id FROM persona) ON CONFLICT DO UPDATE SET owed_from_ms = -1;
END;
CREATE TRIGGER check_answered_post AFTER INSERT ON comments
WHEN EXISTS (SELECT 1 FROM post_parts WHERE post = new.post AND kind = 6) BEGIN
    INSERT INTO gate_checks SELECT seq, -1 FROM posts JOIN people ON person = author
    WHERE seq = new.post AND NOT is_tribe AND id = (SELECT id FROM persona) ON CONFLICT DO UPDATE SET owed_from_ms = -1;
END;
CREATE TRIGGER drop_gate_check AFTER DELETE ON posts BEGIN
    DELETE FROM gate_checks WHERE post = old.seq;
END;

-- A hash of the keys against which each range of my posts was last queued.
CREATE TABLE gate_bases (scope INTEGER PRIMARY KEY, digest BLOB NOT NULL) STRICT;

-- When this device last had all that a carrier of my wall, or of a tribe of mine, held.
CREATE TABLE caught_up (
    tribe   BLOB PRIMARY KEY,                   -- zeros for the wall
    time_ms INTEGER NOT NULL
) STRICT;

-- Set until the notes that version 0.1.0 could not read have been read.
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

-- On a keeper: a file leaves at once only when a device that knew its post lists it no longer.
ALTER TABLE member_files ADD COLUMN listed_by BLOB NOT NULL DEFAULT x'';  -- device ids, the latest last
ALTER TABLE member_files ADD COLUMN unlisted_ms INTEGER;                  -- since when every list has left it out

-- Taking in a record costs the same however many of its thread are held.

-- Random after each change of a post's rotations, so that a thread in memory can be told from a stale one.
CREATE TABLE thread_versions (post INTEGER PRIMARY KEY, version INTEGER NOT NULL) STRICT;
INSERT INTO thread_versions SELECT post, random() FROM post_parts WHERE kind = 6 GROUP BY post;
CREATE TRIGGER count_new_rotation AFTER INSERT ON post_parts WHEN new.kind = 6 BEGIN
    INSERT INTO thread_versions VALUES (new.post, random()) ON CONFLICT DO UPDATE SET version = random();
END;
CREATE TRIGGER count_removed_rotation AFTER DELETE ON post_parts WHEN old.kind = 6 BEGIN
    DELETE FROM thread_versions WHERE post = old.post;
END;

-- In a roster's payload, the generation follows the post's id.
CREATE VIEW roster_payloads AS
    SELECT post_parts.seq, post, substr(roster.bytes, instr(roster.bytes, root.id) + 32, 32) AS generation
    FROM post_parts CROSS JOIN records roster USING (seq) CROSS JOIN records root ON root.seq = post WHERE post_parts.kind = 13;
CREATE TABLE rosters (seq INTEGER PRIMARY KEY, post INTEGER NOT NULL, generation BLOB NOT NULL) STRICT;
INSERT INTO rosters SELECT * FROM roster_payloads;
CREATE INDEX rosters_by_generation ON rosters (post, generation);
CREATE TRIGGER list_new_roster AFTER INSERT ON post_parts WHEN new.kind = 13 BEGIN
    INSERT INTO rosters SELECT * FROM roster_payloads WHERE post = new.post AND seq = new.seq;
END;
CREATE TRIGGER unlist_removed_roster AFTER DELETE ON post_parts WHEN old.kind = 13 BEGIN
    DELETE FROM rosters WHERE seq = old.seq;
END;

-- The post that a waiting record hangs on, or empty. Null has the record judged again at the next chance.
ALTER TABLE waiting ADD COLUMN post BLOB;
CREATE INDEX waiting_by_post ON waiting (post, owner);

ALTER TABLE comments ADD COLUMN size INTEGER NOT NULL DEFAULT 0;
UPDATE comments SET size = coalesce((SELECT length(bytes) FROM records WHERE records.seq = comments.seq), 0);
CREATE INDEX comments_by_generation ON comments (post, generation, checked);
CREATE INDEX tribe_posts_by_root ON tribe_posts (post);

CREATE TABLE comment_totals (post INTEGER PRIMARY KEY, records INTEGER NOT NULL, bytes INTEGER NOT NULL) STRICT;
INSERT INTO comment_totals SELECT post, count(*), sum(size) FROM comments GROUP BY post;
CREATE TRIGGER count_new_comment AFTER INSERT ON comments BEGIN
    INSERT INTO comment_totals VALUES (new.post, 1, 0) ON CONFLICT DO UPDATE SET records = records + 1;
    UPDATE comments SET size = coalesce((SELECT length(bytes) FROM records WHERE seq = new.seq), 0) WHERE seq = new.seq;
END;
CREATE TRIGGER count_comment_size AFTER UPDATE OF size ON comments BEGIN
    UPDATE comment_totals SET bytes = bytes + new.size - old.size WHERE post = new.post;
END;
CREATE TRIGGER count_removed_comment AFTER DELETE ON comments BEGIN
    UPDATE comment_totals SET records = records - 1, bytes = bytes - old.size WHERE post = old.post;
    DELETE FROM comment_totals WHERE post = old.post AND records = 0;
END;

-- Ids that are not to be fetched again, and that other nodes need not share: they are in no digest and no offer.
CREATE TABLE declined (
    topic  INTEGER NOT NULL,
    number INTEGER NOT NULL,                    -- rises within the topic
    id     BLOB NOT NULL UNIQUE,
    PRIMARY KEY (topic, number)
) STRICT, WITHOUT ROWID;

-- Erased comments and retractions leave the digest, unless pruned posts account for them at 100 each.
CREATE TEMP TABLE leaving AS
    WITH erased AS MATERIALIZED (
        SELECT seq, id, topic, kind FROM records WHERE bytes IS NULL AND seq NOT IN (SELECT seq FROM comments)
    )
    SELECT seq, id, topic FROM erased WHERE kind IN (9, 10) AND topic IN (
        SELECT topic FROM erased GROUP BY topic HAVING sum(kind IN (9, 10))
            > 100 * sum(kind = 5 AND NOT EXISTS (SELECT 1 FROM tombstones WHERE target = erased.id))
    );
INSERT INTO declined SELECT topic, 100001 - age, id FROM (
    SELECT topic, id, row_number() OVER (PARTITION BY topic ORDER BY seq DESC) AS age FROM leaving
) WHERE age <= 100000;
DELETE FROM records WHERE seq IN (SELECT seq FROM leaving);
-- SQL cannot add ids up, so `migrate` fills an empty sum in.
UPDATE topics SET sum = x'' WHERE topic IN (SELECT topic FROM leaving);
DROP TABLE leaving;

-- The records that the owner has brought as a stranger since they were last a contact.
ALTER TABLE topics ADD COLUMN from_stranger INTEGER NOT NULL DEFAULT 0;
UPDATE topics SET from_stranger = count WHERE owner NOT IN (SELECT subject FROM registers WHERE register = 0);
CREATE TRIGGER welcome_contact AFTER UPDATE OF standing ON people WHEN new.standing >= 3 BEGIN
    UPDATE topics SET from_stranger = 0 WHERE owner = new.id;
END;
-- A former contact's letters may be in an offer that was settled without them.
UPDATE persona SET policy_version = policy_version + 1;

-- What the last search for room found. A persona's wall and mail share a quota, and so these values.
ALTER TABLE topics ADD COLUMN quota INTEGER NOT NULL DEFAULT 0;
ALTER TABLE topics ADD COLUMN left_bytes INTEGER NOT NULL DEFAULT 0;
ALTER TABLE topics ADD COLUMN room INTEGER NOT NULL DEFAULT 0;      -- 0 for everything, 1 for news, 2 for keys
CREATE INDEX full_topics ON topics (quota) WHERE room > 0;

-- Comments in my own topics that were dropped only here, and that my next rotation must keep for everyone else.
CREATE TABLE evicted_comments (seq INTEGER PRIMARY KEY, post INTEGER NOT NULL, generation BLOB NOT NULL) STRICT;
CREATE INDEX evicted_comments_by_post ON evicted_comments (post);
CREATE INDEX post_parts_by_record ON post_parts (seq);
CREATE INDEX documents_by_record ON documents (record);

-- The gates that many rotations of one wall share. Those records are stored without them.
CREATE TABLE shared_gates (
    gate  INTEGER PRIMARY KEY,
    topic INTEGER NOT NULL,
    hash  BLOB NOT NULL,
    bytes BLOB NOT NULL,
    UNIQUE (topic, hash)
) STRICT;
CREATE TABLE shared_gate_uses (gate INTEGER NOT NULL, post INTEGER NOT NULL, PRIMARY KEY (gate, post)) STRICT, WITHOUT ROWID;

-- The version of the sync protocol in the last hello of a device of mine.
ALTER TABLE devices ADD COLUMN version INTEGER NOT NULL DEFAULT 0;

-- A friend who keeps replacing their keys waits for mine.
ALTER TABLE grants_sent ADD COLUMN time_ms INTEGER NOT NULL DEFAULT 0;
ALTER TABLE persona ADD COLUMN grants_due_ms INTEGER;

-- The messages that each one follows, as its writer says: up to two record ids, end to end.
CREATE TABLE message_order (seq INTEGER PRIMARY KEY, follows BLOB NOT NULL) STRICT;
CREATE TRIGGER drop_message_order AFTER DELETE ON letters BEGIN
    DELETE FROM message_order WHERE seq = old.seq;
END;

-- The letters, comments and read posts that a block removed. If they return, they are no news.
CREATE TABLE seen_before_block (person BLOB NOT NULL, id BLOB NOT NULL, PRIMARY KEY (person, id)) STRICT, WITHOUT ROWID;

-- The deleted comments that this device had shown, unlike reactions and those that never opened.
CREATE TABLE deleted_comments (comment_id BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

-- On a keeper: what guests have left for the members who invited them.
CREATE TABLE acceptances (member BLOB NOT NULL, guest BLOB NOT NULL, acceptance BLOB NOT NULL, UNIQUE (member, guest)) STRICT;

-- Projections of letters and notices.
CREATE TABLE seat_offers (
    founder    BLOB NOT NULL,
    tribe      BLOB NOT NULL,
    person     BLOB NOT NULL,
    name       TEXT NOT NULL,
    counter    INTEGER NOT NULL,
    is_open    INTEGER NOT NULL,
    after_wish INTEGER NOT NULL,
    PRIMARY KEY (founder, tribe, person)
) STRICT, WITHOUT ROWID;
CREATE TABLE device_names (device BLOB PRIMARY KEY, counter INTEGER NOT NULL, name TEXT NOT NULL) STRICT, WITHOUT ROWID;

-- The number of the newest key that has retired the device. A thief's word no longer counts once that key is void.
ALTER TABLE devices ADD COLUMN retired_by INTEGER NOT NULL DEFAULT -1;

-- Who is known to hold a record of mine: that one, or it and all that was stored before it in its topic.
CREATE TABLE holders (
    topic     INTEGER NOT NULL,
    seq       INTEGER NOT NULL,
    person    BLOB NOT NULL,
    is_prefix INTEGER NOT NULL,
    PRIMARY KEY (topic, seq, person)
) STRICT, WITHOUT ROWID;

-- What has been read, in that order, for my other devices.
CREATE TABLE read_marks (number INTEGER PRIMARY KEY AUTOINCREMENT, is_post INTEGER NOT NULL, id BLOB NOT NULL) STRICT;
CREATE TABLE read_cursors (device BLOB PRIMARY KEY, told INTEGER NOT NULL, got INTEGER NOT NULL) STRICT, WITHOUT ROWID;
CREATE TRIGGER post_read AFTER UPDATE OF unread ON posts WHEN old.unread AND NOT new.unread BEGIN
    INSERT INTO read_marks (is_post, id) SELECT 1, id FROM records WHERE seq = new.seq;
END;
CREATE TRIGGER tribe_post_read AFTER UPDATE OF unread ON tribe_posts WHEN old.unread AND NOT new.unread BEGIN
    INSERT INTO read_marks (is_post, id) VALUES (1, new.comment_id);
END;
-- News of keys and tribes names only a person, so a mark could hide later news.
CREATE TRIGGER notification_read AFTER UPDATE OF unread ON notifications
WHEN old.unread AND NOT new.unread AND new.kind NOT BETWEEN 3 AND 11 BEGIN
    INSERT INTO read_marks (is_post, id) VALUES (0, new.subject);
END;
CREATE TRIGGER few_read_marks AFTER INSERT ON read_marks BEGIN
    DELETE FROM read_marks WHERE number = new.number - 100000;
END;

-- When this device last took in an un-vouch or a block of someone. No invite from before then brings them back.
CREATE TABLE shut_out (person BLOB PRIMARY KEY, time_ms INTEGER NOT NULL) STRICT, WITHOUT ROWID;

-- A file of a comment or a message is in `attachments` under that record's number.
CREATE TRIGGER drop_comment_files AFTER DELETE ON comments BEGIN
    DELETE FROM attachments WHERE post = old.seq;
END;
CREATE TRIGGER drop_message_files AFTER DELETE ON letters BEGIN
    DELETE FROM attachments WHERE post = old.seq;
END;

-- The files of my comments that have no record just now.
CREATE TABLE outbox_files (
    comment_id  BLOB NOT NULL,
    file        BLOB NOT NULL,
    sealed_size INTEGER NOT NULL,
    PRIMARY KEY (comment_id, file)
) STRICT, WITHOUT ROWID;
CREATE TRIGGER drop_outbox_files AFTER DELETE ON outbox BEGIN
    INSERT OR IGNORE INTO dropped_files SELECT file FROM outbox_files WHERE comment_id = old.comment_id;
    DELETE FROM outbox_files WHERE comment_id = old.comment_id;
END;
CREATE VIEW file_uses AS
    SELECT post AS seq, file, author, sealed_size FROM attachments
    UNION ALL SELECT post, file, (SELECT id FROM persona), sealed_size FROM outbox_files JOIN outbox USING (comment_id);

-- Once a row is here, no letter to those keys goes under X25519 alone.
CREATE TABLE post_quantum_keys (
    person BLOB NOT NULL,
    signer BLOB NOT NULL,
    keys   BLOB,                                -- null while they are only known to exist
    PRIMARY KEY (person, signer)
) STRICT;
-- The vouch keys and seeds that have travelled under X25519 alone.
CREATE TABLE exposed_keys (owner BLOB NOT NULL, key BLOB NOT NULL, is_told INTEGER NOT NULL, PRIMARY KEY (owner, key)) STRICT, WITHOUT ROWID;
INSERT OR IGNORE INTO exposed_keys SELECT persona_id, key_id, 0 FROM vouch_keys_own UNION SELECT owner_id, key_id, 0 FROM vouch_keys_received;
CREATE TABLE healed_keys (signer BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;
CREATE TABLE upgraded_devices (device BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;
CREATE TABLE seat_keys (founder BLOB NOT NULL, tag BLOB NOT NULL, record BLOB NOT NULL, PRIMARY KEY (founder, tag)) STRICT, WITHOUT ROWID;

-- The newest prekey of each device.
CREATE TABLE prekeys (
    owner  BLOB NOT NULL,
    device BLOB NOT NULL,
    number INTEGER NOT NULL,
    record BLOB NOT NULL,
    prekey BLOB NOT NULL,
    signer BLOB NOT NULL,
    seen   BLOB NOT NULL,
    PRIMARY KEY (owner, device)
) STRICT;
CREATE TABLE short_secrets (
    name        BLOB PRIMARY KEY,
    secret      BLOB NOT NULL,
    made_ms     INTEGER NOT NULL,
    erase_at_ms INTEGER,                        -- null for the newest prekey
    spent_at_ms INTEGER,                        -- when the first secret that a prekey has opened expires
    is_owed     INTEGER NOT NULL DEFAULT 0,
    peer        BLOB
) STRICT;
CREATE INDEX short_secrets_by_time ON short_secrets (erase_at_ms);
CREATE TABLE handouts (name BLOB NOT NULL, device BLOB NOT NULL, prekey BLOB NOT NULL, PRIMARY KEY (name, device)) STRICT, WITHOUT ROWID;

CREATE TABLE expiries (id BLOB NOT NULL, owner BLOB NOT NULL, at_ms INTEGER NOT NULL, PRIMARY KEY (id, owner)) STRICT, WITHOUT ROWID;
CREATE INDEX expiries_by_time ON expiries (at_ms);
-- A tribe's post needs a retraction, which can be made only while the post is here.
CREATE TABLE owed_deletions (id BLOB PRIMARY KEY, at_ms INTEGER NOT NULL, retraction BLOB) STRICT, WITHOUT ROWID;
-- How far this device's clock was ahead of the last contact's.
ALTER TABLE persona ADD COLUMN clock_lead_ms INTEGER NOT NULL DEFAULT 0;
CREATE TABLE deleted_messages (id BLOB NOT NULL, deleter BLOB NOT NULL, PRIMARY KEY (id, deleter)) STRICT, WITHOUT ROWID;
CREATE TABLE message_lives (peer BLOB PRIMARY KEY, counter INTEGER NOT NULL, seconds INTEGER NOT NULL) STRICT, WITHOUT ROWID;
-- These few are looked up often, among all the posts of a wall.
CREATE INDEX key_notices ON records (topic, kind, time_ms) WHERE kind = 3 OR kind = 16;
-- A key log from a card, with a recovery that is not in force here. Only a record starts its cooling-off.
CREATE TABLE shown_recoveries (person BLOB PRIMARY KEY, key_log BLOB NOT NULL) STRICT;
-- My vouch keys up to this one may have gone from another device to someone whom this one has blocked.
ALTER TABLE persona ADD COLUMN doubted_epoch INTEGER NOT NULL DEFAULT -1;

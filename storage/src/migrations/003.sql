-- When the device last greeted this one with an older sync version. NULL once it has been updated.
ALTER TABLE devices ADD COLUMN refused_ms INTEGER;
ALTER TABLE devices DROP COLUMN version;

-- Every choice that devices merge: mine about anyone, and everyone's public ones. A projection of notes and notices.
CREATE TABLE choices (
    subject    BLOB NOT NULL,
    sort       INTEGER NOT NULL,
    within     BLOB NOT NULL,
    register   BLOB NOT NULL,
    narrowness INTEGER NOT NULL,                -- of the winner
    since_seq  INTEGER NOT NULL,                -- the last record that was here when it last narrowed
    since_ms   INTEGER NOT NULL,                -- the time that the narrowing claims, or its undoing
    settled_seq INTEGER,                        -- the last record that was here at the first catch-up after that
    PRIMARY KEY (sort, subject, within)
) STRICT;

CREATE INDEX unsettled_unvouches ON choices (sort) WHERE sort = 1 AND narrowness > 0 AND settled_seq IS NULL;
CREATE TABLE shares (
    seq     INTEGER PRIMARY KEY,
    sharer  BLOB NOT NULL,
    author  BLOB NOT NULL,
    post    BLOB NOT NULL,
    sort_ms INTEGER NOT NULL
) STRICT;
CREATE INDEX shares_by_author ON shares (author);
CREATE INDEX shares_by_post ON shares (post);
CREATE INDEX shares_by_sharer ON shares (sharer);
-- Those of the people whose posts my feed shows.
CREATE VIEW shown_shares AS
    SELECT shares.*, standing FROM shares CROSS JOIN people ON id = sharer WHERE standing >= 2 AND NOT muted;

DROP VIEW wanted_people;
-- Strangers who are not to be forgotten to make room.
CREATE VIEW wanted_people AS
    SELECT person FROM wards UNION ALL SELECT subject FROM choices WHERE sort < 9 UNION ALL SELECT person FROM seats
    UNION ALL SELECT founder FROM tribes UNION ALL SELECT person FROM kept_tribes UNION ALL SELECT author FROM shown_shares
    UNION ALL SELECT owner FROM persona CROSS JOIN comments ON writer = persona.id CROSS JOIN records USING (seq) CROSS JOIN topics USING (topic);

-- Whoever a removed contact brought along is a stranger.
UPDATE people SET standing = 1 WHERE standing = 2 AND introduced_by IN (SELECT id FROM people WHERE standing < 3);
CREATE INDEX IF NOT EXISTS people_by_introducer ON people (introduced_by) WHERE introduced_by IS NOT NULL;
DROP TABLE seen_before_block;

-- The post that had no room for a comment. It is asked for again once that has some.
ALTER TABLE declined ADD COLUMN post INTEGER;
CREATE INDEX declined_by_post ON declined (post) WHERE post IS NOT NULL;

-- The files of my messages that their recipient has.
CREATE TABLE delivered_files (file BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

-- The un-vouches that stood when each of my keys was made: their ids, end to end.
ALTER TABLE vouch_keys_own ADD COLUMN has_seen BLOB NOT NULL DEFAULT x'';

-- What each wall says is stale. A projection of epoch notices.
CREATE TABLE stale (
    owner               BLOB PRIMARY KEY,
    keys_below          INTEGER NOT NULL,
    friends_gates_below INTEGER NOT NULL,
    fof_gates_below     INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
INSERT INTO stale SELECT id, doubted_epoch + 1, 0, 0 FROM persona WHERE doubted_epoch >= 0;
ALTER TABLE persona DROP COLUMN doubted_epoch;

-- Keys of mine that a vouchee could not be granted in their time.
CREATE TABLE owed_grants (recipient BLOB NOT NULL, key_id BLOB NOT NULL, PRIMARY KEY (recipient, key_id)) STRICT, WITHOUT ROWID;

-- The rotations that I have asked for, until this device has caught up.
CREATE TABLE asked_rotations (
    post     INTEGER PRIMARY KEY,
    key_id   BLOB,                              -- for a widening: my vouch key when I asked
    asked_ms INTEGER
) STRICT;
DROP TRIGGER drop_gate_check;
CREATE TRIGGER drop_gate_check AFTER DELETE ON posts BEGIN
    DELETE FROM gate_checks WHERE post = old.seq;
    DELETE FROM asked_rotations WHERE post = old.seq;
END;
DROP TRIGGER check_answered_post;
CREATE TRIGGER check_answered_post AFTER INSERT ON comments BEGIN
    INSERT INTO gate_checks SELECT seq, -1 FROM posts JOIN people ON person = author
    WHERE seq = new.post AND NOT is_tribe AND id = (SELECT id FROM persona) ON CONFLICT DO UPDATE SET owed_from_ms = -1;
END;
DELETE FROM gate_bases;

-- Records written here that no peer has been offered. They are in no digest.
CREATE TABLE unsent (
    seq        INTEGER PRIMARY KEY,
    topic      INTEGER NOT NULL,
    is_doubted INTEGER NOT NULL DEFAULT 0       -- word of a narrowing has come from elsewhere since
) STRICT;
CREATE INDEX unsent_by_topic ON unsent (topic);
CREATE INDEX doubted_unsent ON unsent (is_doubted) WHERE is_doubted;

-- All that this device holds back.
CREATE TABLE held (
    id         BLOB PRIMARY KEY,
    sort       INTEGER NOT NULL,                -- 0 remark, 1 edit, 2 post, 3 message, 4 request
    place      BLOB NOT NULL,                   -- the post that it belongs to, or its recipient
    revision   INTEGER NOT NULL,
    since_ms   INTEGER,                         -- null if only its words tell
    fence      BLOB,                            -- whose readers it was written for; null once I have agreed to more
    words      BLOB NOT NULL,                   -- sealed
    expires_ms INTEGER                          -- its own time, or that of the post that it belongs to
) STRICT;
CREATE INDEX held_by_place ON held (place);
INSERT INTO held SELECT comment_id, 0, id, revision, NULL, NULL, remark, NULL FROM outbox JOIN records ON seq = post ORDER BY outbox.rowid;

-- Files of mine that no record refers to just now, each under the id of what it belongs to.
CREATE TABLE spared_files (
    item        BLOB NOT NULL,
    file        BLOB NOT NULL,
    sealed_size INTEGER NOT NULL,
    PRIMARY KEY (item, file)
) STRICT, WITHOUT ROWID;
CREATE INDEX spared_files_by_file ON spared_files (file);
INSERT INTO spared_files SELECT * FROM outbox_files;
CREATE TRIGGER drop_spared_file AFTER DELETE ON spared_files BEGIN
    INSERT OR IGNORE INTO dropped_files VALUES (old.file);
END;
CREATE TRIGGER drop_held_files AFTER DELETE ON held BEGIN
    DELETE FROM spared_files WHERE item = old.id;
END;
CREATE TRIGGER unspare_returned_file AFTER INSERT ON attachments BEGIN
    DELETE FROM spared_files WHERE file = new.file AND item NOT IN (SELECT id FROM held);
END;

DROP VIEW file_uses;
DROP TABLE outbox;
DROP TABLE outbox_files;
CREATE VIEW file_uses AS
    SELECT post AS seq, file, author, sealed_size FROM attachments
    UNION ALL SELECT (SELECT seq FROM held JOIN records ON records.id = place WHERE held.id = item), file,
        (SELECT id FROM persona), sealed_size FROM spared_files;

-- What was sealed again has a new id. The old one still leads to it.
CREATE TABLE resealed (old BLOB PRIMARY KEY, new BLOB NOT NULL) STRICT, WITHOUT ROWID;

-- What has expired by this device's clock alone, and so may have to return.
CREATE TABLE expired (
    id      BLOB NOT NULL,
    owner   BLOB NOT NULL,
    at_ms   INTEGER NOT NULL,
    records BLOB NOT NULL,                      -- the ids of those that were erased, end to end
    PRIMARY KEY (id, owner)
) STRICT;
CREATE INDEX expired_by_time ON expired (at_ms);
CREATE TRIGGER drop_expired_files AFTER DELETE ON expired BEGIN
    DELETE FROM spared_files WHERE item = old.id AND item NOT IN (SELECT id FROM held);
END;

-- Records after this one came while no peer's clock agreed with this one.
ALTER TABLE persona ADD COLUMN unconfirmed_after INTEGER;
ALTER TABLE persona DROP COLUMN clock_lead_ms;

-- The vouch keys and seeds that have travelled under X25519 alone.
ALTER TABLE exposed_keys RENAME TO classical_keys;
ALTER TABLE classical_keys DROP COLUMN is_told;
DROP TABLE upgraded_devices;
DROP TABLE forked_posts;

-- What is left to be done with the keys at hand: 1 after the first format, 2 after the second.
UPDATE persona SET is_upgrading = iif(is_upgrading, 1, 2), upkeep_due = 1;

-- An invite opens what it promised: the posts under this epoch's vouch key and all later ones.
ALTER TABLE invites ADD COLUMN epoch INTEGER;
ALTER TABLE invites ADD COLUMN made_ms INTEGER NOT NULL DEFAULT 0;
UPDATE invites SET made_ms = max(0, expires_ms - 604800000);

-- 0 as it was attached, 1 a display copy, 2 its author's picture.
ALTER TABLE attachments ADD COLUMN sort INTEGER NOT NULL DEFAULT 0;
CREATE INDEX portraits ON attachments (author) WHERE sort = 2;

-- The display copies of posts and comments, which travel unasked.
CREATE TABLE copies (
    file        BLOB PRIMARY KEY,
    sealed_size INTEGER NOT NULL,
    sort_ms     INTEGER NOT NULL,
    is_mine     INTEGER NOT NULL,
    state       INTEGER NOT NULL DEFAULT 0      -- 0 lacking, 1 held, 2 let go
) STRICT, WITHOUT ROWID;
CREATE INDEX copies_by_state ON copies (state, is_mine, sort_ms, sealed_size);

-- On a keeper: those that others have left for a member.
CREATE TABLE kept_copies (
    lister      BLOB NOT NULL,
    device      BLOB NOT NULL,
    file        BLOB NOT NULL,
    member      BLOB NOT NULL,
    sealed_size INTEGER NOT NULL,
    sort_ms     INTEGER NOT NULL,
    state       INTEGER NOT NULL DEFAULT 0,     -- as above
    PRIMARY KEY (lister, device, file)
) STRICT, WITHOUT ROWID;
CREATE INDEX kept_copies_by_file ON kept_copies (file);
CREATE INDEX kept_copies_by_member ON kept_copies (member, state);
CREATE TRIGGER drop_kept_copy AFTER DELETE ON kept_copies BEGIN
    INSERT OR IGNORE INTO dropped_files VALUES (old.file);
END;

-- It rises whenever there may be another file to fetch, or to leave with a keeper.
CREATE TABLE files_version (version INTEGER NOT NULL) STRICT;
INSERT INTO files_version VALUES (0);
CREATE TRIGGER count_attached_file AFTER INSERT ON attachments BEGIN
    UPDATE files_version SET version = version + 1;
END;
CREATE TRIGGER count_dropped_file AFTER INSERT ON dropped_files BEGIN
    UPDATE files_version SET version = version + 1;
END;

-- What the founders of tribes have said about them, each in a comment record.
CREATE TABLE charters (
    seq          INTEGER PRIMARY KEY,
    post         INTEGER NOT NULL,
    version      INTEGER NOT NULL,
    name_counter INTEGER NOT NULL,
    name         TEXT NOT NULL
) STRICT;
CREATE INDEX charters_by_tribe ON charters (post, version);
CREATE TABLE offices (
    seq     INTEGER NOT NULL,
    person  BLOB NOT NULL,
    wish    INTEGER NOT NULL,
    counter INTEGER NOT NULL,
    rank    INTEGER NOT NULL,                   -- 0 member, 1 organiser, 2 heir
    lapsed_ms INTEGER NOT NULL,
    PRIMARY KEY (seq, person)
) STRICT, WITHOUT ROWID;

-- Other comment records with which a tribe is run.
CREATE TABLE claims (seq INTEGER PRIMARY KEY, claim BLOB NOT NULL) STRICT;
CREATE TABLE pins (seq INTEGER PRIMARY KEY, is_pinned INTEGER NOT NULL, time_ms INTEGER NOT NULL) STRICT;
CREATE TRIGGER drop_charter AFTER DELETE ON comments WHEN old.under IS NOT NULL BEGIN
    DELETE FROM charters WHERE seq = old.seq;
    DELETE FROM offices WHERE seq = old.seq;
    DELETE FROM claims WHERE seq = old.seq;
    DELETE FROM pins WHERE seq = old.seq;
END;

-- A keeper's invites, each under the digest of its token. Without a quota, the member gets the usual one.
CREATE TABLE keeper_invites (digest BLOB PRIMARY KEY, expires_ms INTEGER NOT NULL, quota INTEGER, used_by BLOB) STRICT;
-- As its roster has it.
CREATE TABLE tribe_names (tribe BLOB NOT NULL, founder BLOB NOT NULL, name TEXT NOT NULL, PRIMARY KEY (tribe, founder)) STRICT, WITHOUT ROWID;

-- The changes of founder that I have followed, and for each tribe in one of them, the tribe that counts today.
CREATE TABLE successions (
    old        BLOB NOT NULL,
    new        BLOB NOT NULL,
    time_ms    INTEGER NOT NULL,
    succession BLOB NOT NULL,
    PRIMARY KEY (old, new)
) STRICT, WITHOUT ROWID;
CREATE TABLE tribe_heads (
    founder      BLOB NOT NULL,
    tribe        BLOB NOT NULL,
    head_founder BLOB NOT NULL,
    head_tribe   BLOB NOT NULL,
    is_void      INTEGER NOT NULL,              -- its founder had no right to it
    PRIMARY KEY (founder, tribe)
) STRICT, WITHOUT ROWID;

-- What organisers have asked of founders, and the answers, each in a letter.
CREATE TABLE orders (seq INTEGER PRIMARY KEY, id BLOB NOT NULL, words BLOB) STRICT;
CREATE INDEX orders_by_id ON orders (id);
CREATE TRIGGER drop_order AFTER DELETE ON letters BEGIN
    DELETE FROM orders WHERE seq = old.seq;
END;

-- The open invite that a wish came with, and whom this device has let in by each.
ALTER TABLE wishes ADD COLUMN pass BLOB;
ALTER TABLE wishes ADD COLUMN was_told INTEGER NOT NULL DEFAULT 1;
CREATE TABLE pass_uses (pass BLOB NOT NULL, person BLOB NOT NULL, PRIMARY KEY (pass, person)) STRICT, WITHOUT ROWID;

-- On a keeper: letters between a tribe's people.
CREATE TABLE letter_box (
    number       INTEGER PRIMARY KEY,           -- about the time at which it came
    id           BLOB NOT NULL,
    recipient    BLOB NOT NULL,
    sender       BLOB NOT NULL,
    member       BLOB NOT NULL,                 -- whose quota it counts against
    is_outsiders INTEGER NOT NULL,
    collected_ms INTEGER,
    size         INTEGER NOT NULL,
    letter       BLOB NOT NULL,
    UNIQUE (recipient, id)
) STRICT;
CREATE INDEX letter_box_by_member ON letter_box (member, is_outsiders, size);
CREATE INDEX letter_box_by_recipient ON letter_box (recipient, number);
CREATE INDEX letter_box_by_sender ON letter_box (sender, size);
-- Which of my letters each keeper has, and how far I have collected from each.
CREATE TABLE left_letters (seq INTEGER NOT NULL, keeper BLOB NOT NULL, PRIMARY KEY (seq, keeper)) STRICT, WITHOUT ROWID;
CREATE TABLE collected (device BLOB PRIMARY KEY, number INTEGER NOT NULL) STRICT, WITHOUT ROWID;

-- What the name that is shown for someone looks like, so that no member can pass for another.
ALTER TABLE people ADD COLUMN looks_like TEXT NOT NULL DEFAULT '';
CREATE INDEX people_by_look ON people (looks_like);

CREATE VIEW refused_people AS
    SELECT id FROM choices JOIN people ON id = subject WHERE sort = 23 AND narrowness > 0 AND standing < 3;
CREATE VIEW put_away_roots AS
    SELECT seq FROM posts INDEXED BY tribe_roots CROSS JOIN records USING (seq) CROSS JOIN topics USING (topic)
    WHERE is_tribe AND tribe IN (SELECT subject FROM choices WHERE sort = 22 AND narrowness > 0);

-- What has happened since the first `watch`, in the order in which it opened here.
DROP TABLE late_posts;
CREATE TABLE journal (
    number  INTEGER PRIMARY KEY,
    kind    INTEGER NOT NULL,
    subject BLOB NOT NULL,
    version INTEGER NOT NULL,                   -- a revision, or the number of a notification
    UNIQUE (subject, kind, version)
) STRICT;
CREATE TRIGGER short_journal AFTER INSERT ON journal BEGIN
    DELETE FROM journal WHERE number = new.number - 1000000;
END;

-- What was written under each of a program's keys.
CREATE TABLE send_keys (number INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, id BLOB NOT NULL) STRICT;
CREATE TRIGGER few_send_keys AFTER INSERT ON send_keys BEGIN
    DELETE FROM send_keys WHERE number = new.number - 1000000;
END;

-- Shares of mine whose post may no longer be kept up to date here.
CREATE TABLE doubted_shares (post BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;
CREATE TRIGGER doubt_shares AFTER UPDATE OF standing ON people WHEN new.standing < min(old.standing, 2) BEGIN
    INSERT OR IGNORE INTO doubted_shares SELECT post FROM shares WHERE sharer = (SELECT id FROM persona)
        AND (author = new.id OR post IN (SELECT post FROM shares WHERE sharer = new.id));
END;
-- Posts that nobody shares any more, and that stay for my answers.
CREATE TABLE adrift_posts (post BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

CREATE VIEW bookmarks AS SELECT subject FROM choices WHERE sort = 24 AND narrowness > 0;

-- Slots are only appended and overwritten. So SQLite never moves one, and leaves no stale copy of a secret.
CREATE TABLE secret_slots (slot INTEGER PRIMARY KEY, secret BLOB NOT NULL) STRICT;
CREATE TABLE free_slots (slot INTEGER PRIMARY KEY) STRICT;
INSERT INTO secret_slots SELECT rowid, secret FROM short_secrets ORDER BY rowid;
ALTER TABLE short_secrets RENAME TO old_secrets;
CREATE TABLE short_secrets (
    name        BLOB PRIMARY KEY,
    slot        INTEGER NOT NULL UNIQUE,
    made_ms     INTEGER NOT NULL,
    erase_at_ms INTEGER,                        -- null for the newest prekey
    spent_at_ms INTEGER,                        -- when the first secret that a prekey has opened expires
    is_owed     INTEGER NOT NULL DEFAULT 0,
    peer        BLOB
) STRICT;
INSERT INTO short_secrets SELECT name, rowid, made_ms, erase_at_ms, spent_at_ms, is_owed, peer FROM old_secrets ORDER BY rowid;
DROP TABLE old_secrets;
CREATE INDEX short_secrets_by_time ON short_secrets (erase_at_ms);

-- A message's place in its chat: a time, and how many messages at that time it must follow.
INSERT OR IGNORE INTO message_order SELECT seq, x'' FROM letters WHERE is_message;
ALTER TABLE message_order ADD COLUMN chat BLOB NOT NULL DEFAULT x'';
ALTER TABLE message_order ADD COLUMN place_ms INTEGER NOT NULL DEFAULT 0;
ALTER TABLE message_order ADD COLUMN depth INTEGER NOT NULL DEFAULT 0;
UPDATE message_order SET chat = peer FROM letters WHERE letters.seq = message_order.seq;
CREATE INDEX messages_by_place ON message_order (chat, place_ms, depth);
CREATE INDEX messages_by_peer ON letters (peer) WHERE is_message;
-- What a message follows, and had not arrived before it.
CREATE TABLE awaited_messages (id BLOB NOT NULL, seq INTEGER NOT NULL, PRIMARY KEY (id, seq)) STRICT, WITHOUT ROWID;
CREATE INDEX awaited_by_message ON awaited_messages (seq);
CREATE TRIGGER drop_awaited_messages AFTER DELETE ON message_order BEGIN
    DELETE FROM awaited_messages WHERE seq = old.seq;
END;

-- A read mark names only a subject, which a person's vouch shares with all other news of them.
DROP TRIGGER notification_read;
CREATE TRIGGER notification_read AFTER UPDATE OF unread ON notifications
WHEN old.unread AND NOT new.unread AND (new.kind = 2 OR new.subject != new.person) BEGIN
    INSERT INTO read_marks (is_post, id) VALUES (0, new.subject);
END;

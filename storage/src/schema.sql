-- What the files in migrations/ add up to. Only a test reads it, and UPDATE_SCHEMA=1 renews it.

CREATE TABLE acceptances (member BLOB NOT NULL, guest BLOB NOT NULL, acceptance BLOB NOT NULL, UNIQUE (member, guest)) STRICT;

CREATE TABLE adrift_posts (post BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

CREATE TABLE asked_rotations (
    post     INTEGER PRIMARY KEY,
    key_id   BLOB,                              -- for a widening: my vouch key when I asked
    asked_ms INTEGER
) STRICT;

CREATE TABLE attachments (
    post        INTEGER NOT NULL,
    file        BLOB NOT NULL,
    author      BLOB NOT NULL,
    sealed_size INTEGER NOT NULL, sort INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (post, file)
) STRICT, WITHOUT ROWID;
CREATE INDEX attachments_by_author ON attachments (author);
CREATE INDEX attachments_by_file ON attachments (file);
CREATE INDEX portraits ON attachments (author) WHERE sort = 2;
CREATE TRIGGER count_attached_file AFTER INSERT ON attachments BEGIN
    UPDATE files_version SET version = version + 1;
END;
CREATE TRIGGER drop_attached_file AFTER DELETE ON attachments BEGIN
    INSERT OR IGNORE INTO dropped_files VALUES (old.file);
END;
CREATE TRIGGER unspare_returned_file AFTER INSERT ON attachments BEGIN
    DELETE FROM spared_files WHERE file = new.file AND item NOT IN (SELECT id FROM held);
END;

CREATE TABLE awaited_messages (id BLOB NOT NULL, seq INTEGER NOT NULL, PRIMARY KEY (id, seq)) STRICT, WITHOUT ROWID;
CREATE INDEX awaited_by_message ON awaited_messages (seq);
CREATE VIEW bookmarks AS SELECT subject FROM choices WHERE sort = 24 AND narrowness > 0;

CREATE TABLE caught_up (
    tribe   BLOB PRIMARY KEY,                   -- zeros for the wall
    time_ms INTEGER NOT NULL
) STRICT;

CREATE TABLE charters (
    seq          INTEGER PRIMARY KEY,
    post         INTEGER NOT NULL,
    version      INTEGER NOT NULL,
    name_counter INTEGER NOT NULL,
    name         TEXT NOT NULL
) STRICT;
CREATE INDEX charters_by_tribe ON charters (post, version);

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

CREATE TABLE claims (seq INTEGER PRIMARY KEY, claim BLOB NOT NULL) STRICT;

CREATE TABLE "classical_keys" (owner BLOB NOT NULL, key BLOB NOT NULL, PRIMARY KEY (owner, key)) STRICT, WITHOUT ROWID;

CREATE TABLE collected (device BLOB PRIMARY KEY, number INTEGER NOT NULL) STRICT, WITHOUT ROWID;

CREATE TABLE comment_totals (post INTEGER PRIMARY KEY, records INTEGER NOT NULL, bytes INTEGER NOT NULL) STRICT;

CREATE TABLE comments (
    seq         INTEGER PRIMARY KEY,
    post        INTEGER NOT NULL,
    generation  BLOB NOT NULL,
    comment_id  BLOB NOT NULL,
    checked     INTEGER NOT NULL DEFAULT 0,     -- opened, and its inner signature tried
    writer      BLOB,                           -- null unless that signature held
    is_reaction INTEGER NOT NULL DEFAULT 0,
    under       BLOB                            -- in a tribe: the post that it is or belongs to
, size INTEGER NOT NULL DEFAULT 0) STRICT;
CREATE INDEX comments_by_generation ON comments (post, generation, checked);
CREATE INDEX comments_by_id ON comments (comment_id);
CREATE INDEX comments_by_post ON comments (post, checked, is_reaction);
CREATE INDEX comments_by_tribe_post ON comments (under) WHERE under IS NOT NULL;
CREATE INDEX comments_by_writer ON comments (writer, post) WHERE writer IS NOT NULL;
CREATE TRIGGER check_answered_post AFTER INSERT ON comments BEGIN
    INSERT INTO gate_checks SELECT seq, -1 FROM posts JOIN people ON person = author
    WHERE seq = new.post AND NOT is_tribe AND id = (SELECT id FROM persona) ON CONFLICT DO UPDATE SET owed_from_ms = -1;
END;
CREATE TRIGGER count_comment_size AFTER UPDATE OF size ON comments BEGIN
    UPDATE comment_totals SET bytes = bytes + new.size - old.size WHERE post = new.post;
END;
CREATE TRIGGER count_new_comment AFTER INSERT ON comments BEGIN
    INSERT INTO comment_totals VALUES (new.post, 1, 0) ON CONFLICT DO UPDATE SET records = records + 1;
    UPDATE comments SET size = coalesce((SELECT length(bytes) FROM records WHERE seq = new.seq), 0) WHERE seq = new.seq;
END;
CREATE TRIGGER count_removed_comment AFTER DELETE ON comments BEGIN
    UPDATE comment_totals SET records = records - 1, bytes = bytes - old.size WHERE post = old.post;
    DELETE FROM comment_totals WHERE post = old.post AND records = 0;
END;
CREATE TRIGGER drop_charter AFTER DELETE ON comments WHEN old.under IS NOT NULL BEGIN
    DELETE FROM charters WHERE seq = old.seq;
    DELETE FROM offices WHERE seq = old.seq;
    DELETE FROM claims WHERE seq = old.seq;
    DELETE FROM pins WHERE seq = old.seq;
END;
CREATE TRIGGER drop_comment_files AFTER DELETE ON comments BEGIN
    DELETE FROM attachments WHERE post = old.seq;
END;

CREATE TABLE copies (
    file        BLOB PRIMARY KEY,
    sealed_size INTEGER NOT NULL,
    sort_ms     INTEGER NOT NULL,
    is_mine     INTEGER NOT NULL,
    state       INTEGER NOT NULL DEFAULT 0      -- 0 lacking, 1 held, 2 let go
) STRICT, WITHOUT ROWID;
CREATE INDEX copies_by_state ON copies (state, is_mine, sort_ms, sealed_size);

CREATE TABLE dead_keys (
    person BLOB NOT NULL,
    signer BLOB NOT NULL,
    PRIMARY KEY (person, signer)
) STRICT, WITHOUT ROWID;

CREATE TABLE declined (
    topic  INTEGER NOT NULL,
    number INTEGER NOT NULL,                    -- rises within the topic
    id     BLOB NOT NULL UNIQUE, post INTEGER,
    PRIMARY KEY (topic, number)
) STRICT, WITHOUT ROWID;
CREATE INDEX declined_by_post ON declined (post) WHERE post IS NOT NULL;

CREATE TABLE deleted_comments (comment_id BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

CREATE TABLE deleted_messages (id BLOB NOT NULL, deleter BLOB NOT NULL, PRIMARY KEY (id, deleter)) STRICT, WITHOUT ROWID;

CREATE TABLE delivered_files (file BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

CREATE TABLE devices (
    persona_id  BLOB NOT NULL,
    device      BLOB NOT NULL,
    address     BLOB,
    key_number  INTEGER NOT NULL DEFAULT 0,     -- the newest of the persona's keys that it has shown
    synced_ms   INTEGER,
    settled     BLOB,
    their_names BLOB, retired_by INTEGER NOT NULL DEFAULT -1, refused_ms INTEGER,
    PRIMARY KEY (persona_id, device)
) STRICT;
CREATE INDEX devices_by_device ON devices (device);

CREATE TABLE documents (
    owner   BLOB NOT NULL,
    name    TEXT NOT NULL COLLATE NOCASE,
    version INTEGER NOT NULL,
    record  BLOB NOT NULL,
    PRIMARY KEY (owner, name)
) STRICT, WITHOUT ROWID;
CREATE INDEX documents_by_record ON documents (record);

CREATE TABLE doubted_shares (post BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

CREATE TABLE drafts (
    place TEXT PRIMARY KEY,
    draft BLOB NOT NULL                         -- sealed
) STRICT;

CREATE TABLE dropped_files (file BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;
CREATE TRIGGER count_dropped_file AFTER INSERT ON dropped_files BEGIN
    UPDATE files_version SET version = version + 1;
END;

CREATE TABLE epochs (
    owner  BLOB NOT NULL,
    epoch  INTEGER NOT NULL,
    key_id BLOB NOT NULL,
    signer BLOB NOT NULL,
    PRIMARY KEY (owner, epoch, key_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE evicted_comments (seq INTEGER PRIMARY KEY, post INTEGER NOT NULL, generation BLOB NOT NULL) STRICT;
CREATE INDEX evicted_comments_by_post ON evicted_comments (post);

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

CREATE TABLE expiries (id BLOB NOT NULL, owner BLOB NOT NULL, at_ms INTEGER NOT NULL, PRIMARY KEY (id, owner)) STRICT, WITHOUT ROWID;
CREATE INDEX expiries_by_time ON expiries (at_ms);
CREATE VIEW fellows AS
    SELECT founder, tribe, person FROM tribes JOIN seats USING (founder, tribe) WHERE wants_in AND removed_in IS NULL
        AND EXISTS (SELECT 1 FROM seats mine WHERE mine.founder = seats.founder AND mine.tribe = seats.tribe
            AND mine.person = (SELECT id FROM persona) AND mine.removed_in IS NULL)
    UNION ALL SELECT founder, tribe, founder FROM tribes WHERE wants_in AND NOT EXISTS (
        SELECT 1 FROM seats WHERE seats.founder = tribes.founder AND seats.tribe = tribes.tribe
            AND person = (SELECT id FROM persona) AND removed_in IS NOT NULL AND wish >= counter)
    -- After leaving, until the founder has answered, so that the new generation keeps my last posts.
    UNION ALL SELECT founder, tribe, founder FROM tribes JOIN seats USING (founder, tribe)
        WHERE NOT wants_in AND person = (SELECT id FROM persona) AND person != founder AND removed_in IS NULL;
CREATE VIEW file_uses AS
    SELECT post AS seq, file, author, sealed_size FROM attachments
    UNION ALL SELECT (SELECT seq FROM held JOIN records ON records.id = place WHERE held.id = item), file,
        (SELECT id FROM persona), sealed_size FROM spared_files;

CREATE TABLE files_version (version INTEGER NOT NULL) STRICT;

CREATE TABLE free_slots (slot INTEGER PRIMARY KEY) STRICT;

CREATE TABLE gate_bases (scope INTEGER PRIMARY KEY, digest BLOB NOT NULL) STRICT;

CREATE TABLE gate_checks (
    post         INTEGER PRIMARY KEY,
    owed_from_ms INTEGER                        -- -1 until it has been looked at, and null while it waits for a key
) STRICT;
CREATE INDEX gate_checks_by_time ON gate_checks (owed_from_ms);

CREATE TABLE grants_sent (
    recipient BLOB NOT NULL,
    key_id    BLOB NOT NULL,
    to_key    BLOB NOT NULL,
    epoch     INTEGER NOT NULL, time_ms INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (recipient, key_id, to_key)
) STRICT, WITHOUT ROWID;

CREATE TABLE handouts (name BLOB NOT NULL, device BLOB NOT NULL, prekey BLOB NOT NULL, PRIMARY KEY (name, device)) STRICT, WITHOUT ROWID;

CREATE TABLE healed_keys (signer BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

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
CREATE TRIGGER drop_held_files AFTER DELETE ON held BEGIN
    DELETE FROM spared_files WHERE item = old.id;
END;

CREATE TABLE holders (
    topic     INTEGER NOT NULL,
    seq       INTEGER NOT NULL,
    person    BLOB NOT NULL,
    is_prefix INTEGER NOT NULL,
    PRIMARY KEY (topic, seq, person)
) STRICT, WITHOUT ROWID;

CREATE TABLE invites (
    digest     BLOB PRIMARY KEY,
    expires_ms INTEGER NOT NULL,
    used_by    BLOB
, epoch INTEGER, made_ms INTEGER NOT NULL DEFAULT 0) STRICT;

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

CREATE TABLE keeper_invites (digest BLOB PRIMARY KEY, expires_ms INTEGER NOT NULL, quota INTEGER, used_by BLOB) STRICT;

CREATE TABLE keepers (
    owner   BLOB NOT NULL,
    keeper  BLOB NOT NULL,
    is_on_wall INTEGER NOT NULL,
    in_use  INTEGER NOT NULL,
    card    BLOB NOT NULL,
    is_hearsay INTEGER NOT NULL,                -- named only by a tribe's roster
    PRIMARY KEY (owner, keeper)
) STRICT, WITHOUT ROWID;
CREATE INDEX keepers_by_keeper ON keepers (keeper);

CREATE TABLE kept (
    owner BLOB NOT NULL,
    item  BLOB NOT NULL,
    PRIMARY KEY (owner, item)
) STRICT, WITHOUT ROWID;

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

CREATE TABLE kept_tribes (
    member  BLOB NOT NULL,
    founder BLOB NOT NULL,
    tribe   BLOB NOT NULL,
    person  BLOB NOT NULL,
    PRIMARY KEY (member, founder, tribe, person)
) STRICT, WITHOUT ROWID;
CREATE INDEX kept_tribes_by_person ON kept_tribes (person);

CREATE TABLE left_letters (seq INTEGER NOT NULL, keeper BLOB NOT NULL, PRIMARY KEY (seq, keeper)) STRICT, WITHOUT ROWID;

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

CREATE TABLE letters (
    seq        INTEGER PRIMARY KEY,
    peer       BLOB NOT NULL,
    outgoing   INTEGER NOT NULL,
    is_message INTEGER NOT NULL
) STRICT;
CREATE INDEX letters_by_peer ON letters (peer, outgoing);
CREATE INDEX messages_by_peer ON letters (peer) WHERE is_message;
CREATE TRIGGER drop_message_files AFTER DELETE ON letters BEGIN
    DELETE FROM attachments WHERE post = old.seq;
END;
CREATE TRIGGER drop_message_order AFTER DELETE ON letters BEGIN
    DELETE FROM message_order WHERE seq = old.seq;
END;
CREATE TRIGGER drop_order AFTER DELETE ON letters BEGIN
    DELETE FROM orders WHERE seq = old.seq;
END;

CREATE TABLE locked_gates (
    post    INTEGER NOT NULL,
    context BLOB NOT NULL,
    tags    BLOB NOT NULL,
    PRIMARY KEY (post, context)
) STRICT, WITHOUT ROWID;

CREATE TABLE member_files (
    member      BLOB NOT NULL,
    file        BLOB NOT NULL,
    sealed_size INTEGER NOT NULL, listed_by BLOB NOT NULL DEFAULT x'', unlisted_ms INTEGER,
    PRIMARY KEY (member, file)
) STRICT, WITHOUT ROWID;
CREATE INDEX member_files_by_file ON member_files (file);
CREATE TRIGGER drop_member_file AFTER DELETE ON member_files BEGIN
    INSERT OR IGNORE INTO dropped_files VALUES (old.file);
END;

CREATE TABLE members (
    id      BLOB PRIMARY KEY,
    name    TEXT NOT NULL,
    quota   INTEGER NOT NULL,
    version INTEGER NOT NULL DEFAULT (random())
) STRICT;

CREATE TABLE message_order (seq INTEGER PRIMARY KEY, follows BLOB NOT NULL, chat BLOB NOT NULL DEFAULT x'', place_ms INTEGER NOT NULL DEFAULT 0, depth INTEGER NOT NULL DEFAULT 0) STRICT;
CREATE INDEX messages_by_place ON message_order (chat, place_ms, depth);
CREATE TRIGGER drop_awaited_messages AFTER DELETE ON message_order BEGIN
    DELETE FROM awaited_messages WHERE seq = old.seq;
END;

CREATE TABLE notifications (
    number  INTEGER PRIMARY KEY AUTOINCREMENT,
    kind    INTEGER NOT NULL,                   -- 0 reply, 1 message, 2 vouch, 3 to 8 news of keys, 9 to 11 of a tribe
    subject BLOB NOT NULL,                      -- the comment, the message, or else the person
    person  BLOB NOT NULL,
    post    INTEGER,
    tribe   BLOB NOT NULL DEFAULT x'',
    time_ms INTEGER NOT NULL,
    unread  INTEGER NOT NULL DEFAULT 1,
    UNIQUE (subject, kind, tribe)
) STRICT;
CREATE INDEX notifications_by_post ON notifications (post) WHERE post IS NOT NULL;
CREATE INDEX unread_notifications ON notifications (person) WHERE unread;
CREATE TRIGGER notification_read AFTER UPDATE OF unread ON notifications
WHEN old.unread AND NOT new.unread AND (new.kind = 2 OR new.subject != new.person) BEGIN
    INSERT INTO read_marks (is_post, id) VALUES (0, new.subject);
END;

CREATE TABLE offices (
    seq     INTEGER NOT NULL,
    person  BLOB NOT NULL,
    wish    INTEGER NOT NULL,
    counter INTEGER NOT NULL,
    rank    INTEGER NOT NULL,                   -- 0 member, 1 organiser, 2 heir
    lapsed_ms INTEGER NOT NULL,
    PRIMARY KEY (seq, person)
) STRICT, WITHOUT ROWID;

CREATE TABLE orders (seq INTEGER PRIMARY KEY, id BLOB NOT NULL, words BLOB) STRICT;
CREATE INDEX orders_by_id ON orders (id);

CREATE TABLE owed_deletions (id BLOB PRIMARY KEY, at_ms INTEGER NOT NULL, retraction BLOB) STRICT, WITHOUT ROWID;

CREATE TABLE owed_grants (recipient BLOB NOT NULL, key_id BLOB NOT NULL, PRIMARY KEY (recipient, key_id)) STRICT, WITHOUT ROWID;

CREATE TABLE owed_tombstones (comment_id BLOB PRIMARY KEY) STRICT;

CREATE TABLE pass_uses (pass BLOB NOT NULL, person BLOB NOT NULL, PRIMARY KEY (pass, person)) STRICT, WITHOUT ROWID;

CREATE TABLE people (
    person          INTEGER PRIMARY KEY,
    id              BLOB NOT NULL UNIQUE,
    standing        INTEGER NOT NULL DEFAULT 1,
    key_log         BLOB,
    profile_version INTEGER NOT NULL DEFAULT 0,
    profile_record  BLOB NOT NULL DEFAULT x'',
    name            TEXT NOT NULL DEFAULT '',
    bio             TEXT NOT NULL DEFAULT '',
    contact_name    TEXT,
    contact_folded  TEXT,
    vouched         INTEGER,                    -- null until first decided
    blocked         INTEGER NOT NULL DEFAULT 0,
    muted           INTEGER NOT NULL DEFAULT 0,
    introduced_by   BLOB,
    readable        INTEGER NOT NULL DEFAULT 0, -- counts of their posts, kept by triggers
    locked          INTEGER NOT NULL DEFAULT 0,
    unread          INTEGER NOT NULL DEFAULT 0
, looks_like TEXT NOT NULL DEFAULT '') STRICT;
CREATE INDEX people_by_contact_name ON people (contact_folded) WHERE contact_folded IS NOT NULL;
CREATE INDEX people_by_introducer ON people (introduced_by) WHERE introduced_by IS NOT NULL;
CREATE INDEX people_by_look ON people (looks_like);
CREATE TRIGGER doubt_shares AFTER UPDATE OF standing ON people WHEN new.standing < min(old.standing, 2) BEGIN
    INSERT OR IGNORE INTO doubted_shares SELECT post FROM shares WHERE sharer = (SELECT id FROM persona)
        AND (author = new.id OR post IN (SELECT post FROM shares WHERE sharer = new.id));
END;
CREATE TRIGGER welcome_contact AFTER UPDATE OF standing ON people WHEN new.standing >= 3 BEGIN
    UPDATE topics SET from_stranger = 0 WHERE owner = new.id;
END;

CREATE TABLE persona (
    id             BLOB NOT NULL,
    device_secret  BLOB NOT NULL,               -- sealed
    port           INTEGER NOT NULL,
    keys_version   INTEGER NOT NULL DEFAULT 0,  -- random after each change, so a rollback cannot repeat one
    policy_version INTEGER NOT NULL DEFAULT 0,  -- rises whenever what is wanted from peers may change
    upkeep_due     INTEGER NOT NULL DEFAULT 0,
    account        TEXT,                        -- in my last presence line
    is_behind      INTEGER NOT NULL DEFAULT 0   -- restored, and not synced since
, is_upgrading INTEGER NOT NULL DEFAULT 0, grants_due_ms INTEGER, unconfirmed_after INTEGER) STRICT;

CREATE TABLE persona_keys (
    signer BLOB PRIMARY KEY,
    seed   BLOB NOT NULL                        -- sealed
) STRICT;

CREATE TABLE pins (seq INTEGER PRIMARY KEY, is_pinned INTEGER NOT NULL, time_ms INTEGER NOT NULL) STRICT;

CREATE TABLE post_parts (
    post         INTEGER NOT NULL,
    kind         INTEGER NOT NULL,
    seq          INTEGER NOT NULL,
    PRIMARY KEY (post, kind, seq)
) STRICT, WITHOUT ROWID;
CREATE INDEX post_parts_by_record ON post_parts (seq);
CREATE TRIGGER check_rotated_post AFTER INSERT ON post_parts WHEN new.kind = 6 BEGIN
    INSERT INTO gate_checks SELECT seq, -1 FROM posts JOIN people ON person = author
    WHERE seq = new.post AND NOT is_tribe AND id = (SELECT id FROM persona) ON CONFLICT DO UPDATE SET owed_from_ms = -1;
END;
CREATE TRIGGER count_new_rotation AFTER INSERT ON post_parts WHEN new.kind = 6 BEGIN
    INSERT INTO thread_versions VALUES (new.post, random()) ON CONFLICT DO UPDATE SET version = random();
END;
CREATE TRIGGER count_removed_rotation AFTER DELETE ON post_parts WHEN old.kind = 6 BEGIN
    DELETE FROM thread_versions WHERE post = old.post;
END;
CREATE TRIGGER list_new_roster AFTER INSERT ON post_parts WHEN new.kind = 13 BEGIN
    INSERT INTO rosters SELECT * FROM roster_payloads WHERE post = new.post AND seq = new.seq;
END;
CREATE TRIGGER unlist_removed_roster AFTER DELETE ON post_parts WHEN old.kind = 13 BEGIN
    DELETE FROM rosters WHERE seq = old.seq;
END;

CREATE TABLE post_quantum_keys (
    person BLOB NOT NULL,
    signer BLOB NOT NULL,
    keys   BLOB,                                -- null while they are only known to exist
    PRIMARY KEY (person, signer)
) STRICT;

CREATE TABLE posts (
    seq      INTEGER PRIMARY KEY,
    author   INTEGER NOT NULL,
    sort_ms  INTEGER NOT NULL,                  -- the earlier of claimed and first seen
    time_ms  INTEGER NOT NULL,
    audience INTEGER,                           -- null unless readable
    unread   INTEGER NOT NULL,
    is_tribe INTEGER NOT NULL,                  -- it only holds a tribe's first gate, and is never shown
    place    INTEGER AS (seq) STORED            -- SQLite cannot seek by a row value that ends in the row id
) STRICT;
CREATE INDEX posts_by_author ON posts (author, sort_ms, time_ms, place) WHERE audience IS NOT NULL;
CREATE INDEX posts_in_order ON posts (sort_ms, time_ms, place) WHERE audience IS NOT NULL;
CREATE INDEX tribe_roots ON posts (is_tribe) WHERE is_tribe;
CREATE TRIGGER check_post_from_elsewhere AFTER INSERT ON posts WHEN NOT new.unread AND NOT new.is_tribe BEGIN
    INSERT INTO gate_checks SELECT seq, -1 FROM records WHERE seq = new.seq AND NOT is_local;
END;
CREATE TRIGGER count_changed_post AFTER UPDATE OF audience, unread ON posts BEGIN
    UPDATE people SET readable = readable + (new.audience IS NOT NULL) - (old.audience IS NOT NULL),
        locked = locked + (new.audience IS NULL) - (old.audience IS NULL),
        unread = unread + (new.unread AND new.audience IS NOT NULL) - (old.unread AND old.audience IS NOT NULL)
    WHERE person = new.author;
END;
CREATE TRIGGER count_new_post AFTER INSERT ON posts WHEN NOT new.is_tribe BEGIN
    UPDATE people SET readable = readable + (new.audience IS NOT NULL), locked = locked + (new.audience IS NULL),
        unread = unread + (new.unread AND new.audience IS NOT NULL) WHERE person = new.author;
END;
CREATE TRIGGER count_removed_post AFTER DELETE ON posts WHEN NOT old.is_tribe BEGIN
    UPDATE people SET readable = readable - (old.audience IS NOT NULL), locked = locked - (old.audience IS NULL),
        unread = unread - (old.unread AND old.audience IS NOT NULL) WHERE person = old.author;
END;
CREATE TRIGGER drop_gate_check AFTER DELETE ON posts BEGIN
    DELETE FROM gate_checks WHERE post = old.seq;
    DELETE FROM asked_rotations WHERE post = old.seq;
END;
CREATE TRIGGER post_read AFTER UPDATE OF unread ON posts WHEN old.unread AND NOT new.unread BEGIN
    INSERT INTO read_marks (is_post, id) SELECT 1, id FROM records WHERE seq = new.seq;
END;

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

CREATE TABLE presence (
    account TEXT NOT NULL,
    nonce   TEXT NOT NULL,
    key     BLOB NOT NULL,
    seen_ms INTEGER NOT NULL,
    PRIMARY KEY (account, nonce)
) STRICT, WITHOUT ROWID;
CREATE VIEW put_away_roots AS
    SELECT seq FROM posts INDEXED BY tribe_roots CROSS JOIN records USING (seq) CROSS JOIN topics USING (topic)
    WHERE is_tribe AND tribe IN (SELECT subject FROM choices WHERE sort = 22 AND narrowness > 0);

CREATE TABLE read_cursors (device BLOB PRIMARY KEY, told INTEGER NOT NULL, got INTEGER NOT NULL) STRICT, WITHOUT ROWID;

CREATE TABLE read_marks (number INTEGER PRIMARY KEY AUTOINCREMENT, is_post INTEGER NOT NULL, id BLOB NOT NULL) STRICT;
CREATE TRIGGER few_read_marks AFTER INSERT ON read_marks BEGIN
    DELETE FROM read_marks WHERE number = new.number - 100000;
END;

CREATE TABLE records (
    seq     INTEGER PRIMARY KEY AUTOINCREMENT,
    id      BLOB NOT NULL UNIQUE,
    topic   INTEGER NOT NULL,
    kind    INTEGER NOT NULL,
    time_ms INTEGER NOT NULL,
    seen_ms INTEGER NOT NULL,
    is_local INTEGER NOT NULL,                  -- written on this device
    bytes   BLOB
) STRICT;
CREATE INDEX key_notices ON records (topic, kind, time_ms) WHERE kind = 3 OR kind = 16;
CREATE INDEX records_by_topic ON records (topic, time_ms, id);
CREATE VIEW refused_people AS
    SELECT id FROM choices JOIN people ON id = subject WHERE sort = 23 AND narrowness > 0 AND standing < 3;

CREATE TABLE resealed (old BLOB PRIMARY KEY, new BLOB NOT NULL) STRICT, WITHOUT ROWID;
CREATE VIEW roster_payloads AS
    SELECT post_parts.seq, post, substr(roster.bytes, instr(roster.bytes, root.id) + 32, 32) AS generation
    FROM post_parts CROSS JOIN records roster USING (seq) CROSS JOIN records root ON root.seq = post WHERE post_parts.kind = 13;

CREATE TABLE rosters (seq INTEGER PRIMARY KEY, post INTEGER NOT NULL, generation BLOB NOT NULL) STRICT;
CREATE INDEX rosters_by_generation ON rosters (post, generation);

CREATE TABLE seat_keys (founder BLOB NOT NULL, tag BLOB NOT NULL, record BLOB NOT NULL, PRIMARY KEY (founder, tag)) STRICT, WITHOUT ROWID;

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

CREATE TABLE seats (
    founder     BLOB NOT NULL,
    tribe       BLOB NOT NULL,
    person      BLOB NOT NULL,
    added_at_ms INTEGER NOT NULL,
    wish        INTEGER NOT NULL,
    removed_in  BLOB,
    was_told    INTEGER NOT NULL DEFAULT 0,     -- of their removal, by this device
    PRIMARY KEY (founder, tribe, person)
) STRICT, WITHOUT ROWID;
CREATE INDEX seats_by_person ON seats (person);

CREATE TABLE secret_slots (slot INTEGER PRIMARY KEY, secret BLOB NOT NULL) STRICT;

CREATE TABLE send_keys (number INTEGER PRIMARY KEY, digest BLOB NOT NULL UNIQUE, id BLOB NOT NULL) STRICT;
CREATE TRIGGER few_send_keys AFTER INSERT ON send_keys BEGIN
    DELETE FROM send_keys WHERE number = new.number - 1000000;
END;

CREATE TABLE shared_gate_uses (gate INTEGER NOT NULL, post INTEGER NOT NULL, PRIMARY KEY (gate, post)) STRICT, WITHOUT ROWID;

CREATE TABLE shared_gates (
    gate  INTEGER PRIMARY KEY,
    topic INTEGER NOT NULL,
    hash  BLOB NOT NULL,
    bytes BLOB NOT NULL,
    UNIQUE (topic, hash)
) STRICT;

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

CREATE TABLE short_secrets (
    name        BLOB PRIMARY KEY,
    slot        INTEGER NOT NULL UNIQUE,
    made_ms     INTEGER NOT NULL,
    erase_at_ms INTEGER,                        -- null for the newest prekey
    spent_at_ms INTEGER,                        -- when the first secret that a prekey has opened expires
    is_owed     INTEGER NOT NULL DEFAULT 0,
    peer        BLOB
) STRICT;
CREATE INDEX short_secrets_by_time ON short_secrets (erase_at_ms);

CREATE TABLE shown_recoveries (person BLOB PRIMARY KEY, key_log BLOB NOT NULL) STRICT;
CREATE VIEW shown_shares AS
    SELECT shares.*, standing FROM shares CROSS JOIN people ON id = sharer WHERE standing >= 2 AND NOT muted;

CREATE TABLE shut_out (person BLOB PRIMARY KEY, time_ms INTEGER NOT NULL) STRICT, WITHOUT ROWID;

CREATE TABLE spared_files (
    item        BLOB NOT NULL,
    file        BLOB NOT NULL,
    sealed_size INTEGER NOT NULL,
    PRIMARY KEY (item, file)
) STRICT, WITHOUT ROWID;
CREATE INDEX spared_files_by_file ON spared_files (file);
CREATE TRIGGER drop_spared_file AFTER DELETE ON spared_files BEGIN
    INSERT OR IGNORE INTO dropped_files VALUES (old.file);
END;

CREATE TABLE stale (
    owner               BLOB PRIMARY KEY,
    keys_below          INTEGER NOT NULL,
    friends_gates_below INTEGER NOT NULL,
    fof_gates_below     INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE successions (
    old        BLOB NOT NULL,
    new        BLOB NOT NULL,
    time_ms    INTEGER NOT NULL,
    succession BLOB NOT NULL,
    PRIMARY KEY (old, new)
) STRICT, WITHOUT ROWID;

CREATE TABLE thread_versions (post INTEGER PRIMARY KEY, version INTEGER NOT NULL) STRICT;

CREATE TABLE tombstones (
    target  BLOB NOT NULL,
    wall    BLOB NOT NULL,
    is_post INTEGER NOT NULL,
    PRIMARY KEY (target, wall, is_post)
) STRICT, WITHOUT ROWID;

CREATE TABLE topics (
    topic INTEGER PRIMARY KEY,
    owner BLOB NOT NULL,
    kind  INTEGER NOT NULL,
    tribe BLOB NOT NULL,                        -- zeros for a wall or mail
    sum   BLOB NOT NULL DEFAULT (zeroblob(32)),
    count INTEGER NOT NULL DEFAULT 0,
    bytes INTEGER NOT NULL DEFAULT 0, from_stranger INTEGER NOT NULL DEFAULT 0, quota INTEGER NOT NULL DEFAULT 0, left_bytes INTEGER NOT NULL DEFAULT 0, room INTEGER NOT NULL DEFAULT 0,
    UNIQUE (owner, kind, tribe)
) STRICT;
CREATE INDEX full_topics ON topics (quota) WHERE room > 0;

CREATE TABLE tribe_heads (
    founder      BLOB NOT NULL,
    tribe        BLOB NOT NULL,
    head_founder BLOB NOT NULL,
    head_tribe   BLOB NOT NULL,
    is_void      INTEGER NOT NULL,              -- its founder had no right to it
    PRIMARY KEY (founder, tribe)
) STRICT, WITHOUT ROWID;

CREATE TABLE tribe_names (tribe BLOB NOT NULL, founder BLOB NOT NULL, name TEXT NOT NULL, PRIMARY KEY (tribe, founder)) STRICT, WITHOUT ROWID;

CREATE TABLE tribe_posts (
    comment_id BLOB PRIMARY KEY,
    post       INTEGER NOT NULL,
    writer     BLOB NOT NULL,
    sort_ms    INTEGER NOT NULL,
    time_ms    INTEGER NOT NULL,
    place      INTEGER NOT NULL,
    unread     INTEGER NOT NULL
) STRICT;
CREATE INDEX tribe_posts_by_root ON tribe_posts (post);
CREATE INDEX tribe_posts_in_order ON tribe_posts (sort_ms, time_ms, place);
CREATE TRIGGER tribe_post_read AFTER UPDATE OF unread ON tribe_posts WHEN old.unread AND NOT new.unread BEGIN
    INSERT INTO read_marks (is_post, id) VALUES (1, new.comment_id);
END;

CREATE TABLE tribes (
    founder  BLOB NOT NULL,
    tribe    BLOB NOT NULL,
    name     TEXT NOT NULL,
    counter  INTEGER NOT NULL,
    wants_in INTEGER NOT NULL,
    PRIMARY KEY (founder, tribe)
) STRICT;

CREATE TABLE trust (
    person           BLOB PRIMARY KEY,
    pending          BLOB,
    recovery_seen_ms INTEGER,
    contested_at     INTEGER,
    confirmed        INTEGER NOT NULL,
    first_live       INTEGER NOT NULL,
    is_barred        INTEGER NOT NULL,          -- contested or revoked
    applied_cut      BLOB
) STRICT;
CREATE INDEX trust_by_recovery ON trust (recovery_seen_ms) WHERE recovery_seen_ms IS NOT NULL;

CREATE TABLE unsent (
    seq        INTEGER PRIMARY KEY,
    topic      INTEGER NOT NULL,
    is_doubted INTEGER NOT NULL DEFAULT 0       -- word of a narrowing has come from elsewhere since
) STRICT;
CREATE INDEX doubted_unsent ON unsent (is_doubted) WHERE is_doubted;
CREATE INDEX unsent_by_topic ON unsent (topic);

CREATE TABLE vouch_keys_own (
    persona_id    BLOB NOT NULL,
    epoch         INTEGER NOT NULL,
    key_id        BLOB NOT NULL,
    key_material  BLOB NOT NULL,                -- sealed
    created_at_ms INTEGER NOT NULL,
    is_current    INTEGER NOT NULL DEFAULT 0, has_seen BLOB NOT NULL DEFAULT x'',
    PRIMARY KEY (persona_id, epoch, key_id)
) STRICT;

CREATE TABLE vouch_keys_received (
    holder_persona_id BLOB NOT NULL,
    owner_id          BLOB NOT NULL,
    epoch             INTEGER NOT NULL,
    key_id            BLOB NOT NULL,
    key_material      BLOB NOT NULL,            -- sealed
    received_at_ms    INTEGER NOT NULL,
    from_key          BLOB NOT NULL,            -- the signing keys of both sides at the time
    to_key            BLOB NOT NULL,
    PRIMARY KEY (owner_id, epoch, key_id, holder_persona_id)
) STRICT;

CREATE TABLE vouches_issued (
    persona_id           BLOB NOT NULL,
    recipient_persona_id BLOB NOT NULL,
    epoch_at_grant       INTEGER,               -- null while the grant is still owed
    PRIMARY KEY (recipient_persona_id, persona_id)
) STRICT;

CREATE TABLE waiting (
    arrival INTEGER PRIMARY KEY,
    id      BLOB NOT NULL UNIQUE,
    owner   BLOB NOT NULL,
    needs   BLOB NOT NULL,
    size    INTEGER NOT NULL,
    bytes   BLOB NOT NULL
, post BLOB) STRICT;
CREATE INDEX waiting_by_need ON waiting (needs);
CREATE INDEX waiting_by_owner ON waiting (owner, arrival, size);
CREATE INDEX waiting_by_post ON waiting (post, owner);
CREATE VIEW wanted_people AS
    SELECT person FROM wards UNION ALL SELECT subject FROM choices WHERE sort < 9 UNION ALL SELECT person FROM seats
    UNION ALL SELECT founder FROM tribes UNION ALL SELECT person FROM kept_tribes UNION ALL SELECT author FROM shown_shares
    UNION ALL SELECT owner FROM persona CROSS JOIN comments ON writer = persona.id CROSS JOIN records USING (seq) CROSS JOIN topics USING (topic);

CREATE TABLE wards (
    member     BLOB NOT NULL,
    person     BLOB NOT NULL,
    standing   INTEGER NOT NULL,
    brought_by BLOB,                            -- null if the member listed them
    PRIMARY KEY (member, person)
) STRICT, WITHOUT ROWID;
CREATE INDEX wards_by_person ON wards (person);

CREATE TABLE wishes (
    tribe    BLOB NOT NULL,
    person   BLOB NOT NULL,
    counter  INTEGER NOT NULL,
    wants_in INTEGER NOT NULL,
    declined INTEGER NOT NULL DEFAULT 0,
    keeps    BLOB NOT NULL, pass BLOB, was_told INTEGER NOT NULL DEFAULT 1,                     -- the records that a leaver has named
    PRIMARY KEY (tribe, person)
) STRICT, WITHOUT ROWID;

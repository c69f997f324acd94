-- One database holds one persona. Columns marked "sealed" are encrypted under the vault key.

-- This device's own state: exactly one row.
CREATE TABLE persona (
    id             BLOB NOT NULL,
    device_secret  BLOB NOT NULL,               -- sealed
    port           INTEGER NOT NULL,
    keys_version   INTEGER NOT NULL DEFAULT 0,  -- random after each change, so a rollback cannot repeat one
    policy_version INTEGER NOT NULL DEFAULT 0,  -- rises whenever what is wanted from peers may change
    upkeep_due     INTEGER NOT NULL DEFAULT 0,
    account        TEXT,                        -- in my last presence line
    is_behind      INTEGER NOT NULL DEFAULT 0   -- restored, and not synced since
) STRICT;

CREATE TABLE persona_keys (
    signer BLOB PRIMARY KEY,
    seed   BLOB NOT NULL                        -- sealed
) STRICT;

CREATE TABLE topics (
    topic INTEGER PRIMARY KEY,
    owner BLOB NOT NULL,
    kind  INTEGER NOT NULL,
    tribe BLOB NOT NULL,                        -- zeros for a wall or mail
    sum   BLOB NOT NULL DEFAULT (zeroblob(32)),
    count INTEGER NOT NULL DEFAULT 0,
    bytes INTEGER NOT NULL DEFAULT 0,
    UNIQUE (owner, kind, tribe)
) STRICT;

-- A dropped record keeps its row without its bytes, so that it is never fetched again.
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
CREATE INDEX records_by_topic ON records (topic, time_ms, id);

-- Well-signed records whose key or parent has not arrived.
CREATE TABLE waiting (
    arrival INTEGER PRIMARY KEY,
    id      BLOB NOT NULL UNIQUE,
    owner   BLOB NOT NULL,
    needs   BLOB NOT NULL,
    size    INTEGER NOT NULL,
    bytes   BLOB NOT NULL
) STRICT;
CREATE INDEX waiting_by_need ON waiting (needs);
CREATE INDEX waiting_by_owner ON waiting (owner, arrival, size);

-- Where peers are, and hints about the last sync with each. Losing a hint costs only time.
CREATE TABLE devices (
    persona_id  BLOB NOT NULL,
    device      BLOB NOT NULL,
    address     BLOB,
    key_number  INTEGER NOT NULL DEFAULT 0,     -- the newest of the persona's keys that it has shown
    synced_ms   INTEGER,
    settled     BLOB,
    their_names BLOB,
    PRIMARY KEY (persona_id, device)
) STRICT;
CREATE INDEX devices_by_device ON devices (device);

-- What this device makes of each persona's key logs, beside the one in force.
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

-- Keys that someone other than their owner may hold.
CREATE TABLE dead_keys (
    person BLOB NOT NULL,
    signer BLOB NOT NULL,
    PRIMARY KEY (person, signer)
) STRICT, WITHOUT ROWID;

-- What follows is a projection of records.

-- What the applied cut of each persona lets its void keys keep.
CREATE TABLE kept (
    owner BLOB NOT NULL,
    item  BLOB NOT NULL,
    PRIMARY KEY (owner, item)
) STRICT, WITHOUT ROWID;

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
) STRICT;
CREATE INDEX people_by_contact_name ON people (contact_folded) WHERE contact_folded IS NOT NULL;
CREATE INDEX people_by_introducer ON people (introduced_by) WHERE introduced_by IS NOT NULL;

-- The winning change of each relation.
CREATE TABLE registers (
    subject  BLOB NOT NULL,
    register INTEGER NOT NULL,
    counter  INTEGER NOT NULL,
    rank     BLOB NOT NULL,
    PRIMARY KEY (subject, register)
) STRICT, WITHOUT ROWID;

CREATE TABLE vouch_keys_own (
    persona_id    BLOB NOT NULL,
    epoch         INTEGER NOT NULL,
    key_id        BLOB NOT NULL,
    key_material  BLOB NOT NULL,                -- sealed
    created_at_ms INTEGER NOT NULL,
    is_current    INTEGER NOT NULL DEFAULT 0,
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

-- The people vouched for today.
CREATE TABLE vouches_issued (
    persona_id           BLOB NOT NULL,
    recipient_persona_id BLOB NOT NULL,
    epoch_at_grant       INTEGER,               -- null while the grant is still owed
    PRIMARY KEY (recipient_persona_id, persona_id)
) STRICT;

CREATE TABLE grants_sent (
    recipient BLOB NOT NULL,
    key_id    BLOB NOT NULL,
    to_key    BLOB NOT NULL,
    epoch     INTEGER NOT NULL,
    PRIMARY KEY (recipient, key_id, to_key)
) STRICT, WITHOUT ROWID;

-- Every vouch key known to exist, from a notice or from holding it.
CREATE TABLE epochs (
    owner  BLOB NOT NULL,
    epoch  INTEGER NOT NULL,
    key_id BLOB NOT NULL,
    signer BLOB NOT NULL,
    PRIMARY KEY (owner, epoch, key_id)
) STRICT, WITHOUT ROWID;

-- The keepers that people have named. A card's word has the counter 0.
CREATE TABLE keepers (
    owner   BLOB NOT NULL,
    keeper  BLOB NOT NULL,
    counter INTEGER NOT NULL,
    in_use  INTEGER NOT NULL,
    card    BLOB NOT NULL,
    is_hearsay INTEGER NOT NULL,                -- named only by a tribe's roster
    PRIMARY KEY (owner, keeper)
) STRICT, WITHOUT ROWID;
CREATE INDEX keepers_by_keeper ON keepers (keeper);

-- Direct records between this persona and someone else.
CREATE TABLE letters (
    seq        INTEGER PRIMARY KEY,
    peer       BLOB NOT NULL,
    outgoing   INTEGER NOT NULL,
    is_message INTEGER NOT NULL
) STRICT;
CREATE INDEX letters_by_peer ON letters (peer, outgoing);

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
CREATE INDEX posts_in_order ON posts (sort_ms, time_ms, place) WHERE audience IS NOT NULL;
CREATE INDEX tribe_roots ON posts (is_tribe) WHERE is_tribe;
CREATE INDEX posts_by_author ON posts (author, sort_ms, time_ms, place) WHERE audience IS NOT NULL;

CREATE TRIGGER count_new_post AFTER INSERT ON posts WHEN NOT new.is_tribe BEGIN
    UPDATE people SET readable = readable + (new.audience IS NOT NULL), locked = locked + (new.audience IS NULL),
        unread = unread + (new.unread AND new.audience IS NOT NULL) WHERE person = new.author;
END;
CREATE TRIGGER count_changed_post AFTER UPDATE OF audience, unread ON posts BEGIN
    UPDATE people SET readable = readable + (new.audience IS NOT NULL) - (old.audience IS NOT NULL),
        locked = locked + (new.audience IS NULL) - (old.audience IS NULL),
        unread = unread + (new.unread AND new.audience IS NOT NULL) - (old.unread AND old.audience IS NOT NULL)
    WHERE person = new.author;
END;
CREATE TRIGGER count_removed_post AFTER DELETE ON posts WHEN NOT old.is_tribe BEGIN
    UPDATE people SET readable = readable - (old.audience IS NOT NULL), locked = locked - (old.audience IS NULL),
        unread = unread - (old.unread AND old.audience IS NOT NULL) WHERE person = old.author;
END;

-- Just enough of each unopened gate to try a new key on it without loading the post.
CREATE TABLE locked_gates (
    post    INTEGER NOT NULL,
    context BLOB NOT NULL,
    tags    BLOB NOT NULL,
    PRIMARY KEY (post, context)
) STRICT, WITHOUT ROWID;

-- The files of readable posts.
CREATE TABLE attachments (
    post        INTEGER NOT NULL,
    file        BLOB NOT NULL,
    author      BLOB NOT NULL,
    sealed_size INTEGER NOT NULL,
    PRIMARY KEY (post, file)
) STRICT, WITHOUT ROWID;
CREATE INDEX attachments_by_file ON attachments (file);
CREATE INDEX attachments_by_author ON attachments (author);

CREATE TRIGGER drop_attached_file AFTER DELETE ON attachments BEGIN
    INSERT OR IGNORE INTO dropped_files VALUES (old.file);
END;

-- A post's rotations and edits.
CREATE TABLE post_parts (
    post         INTEGER NOT NULL,
    kind         INTEGER NOT NULL,
    seq          INTEGER NOT NULL,
    PRIMARY KEY (post, kind, seq)
) STRICT, WITHOUT ROWID;

CREATE TABLE comments (
    seq         INTEGER PRIMARY KEY,
    post        INTEGER NOT NULL,
    generation  BLOB NOT NULL,
    comment_id  BLOB NOT NULL,
    checked     INTEGER NOT NULL DEFAULT 0,     -- opened, and its inner signature tried
    writer      BLOB,                           -- null unless that signature held
    is_reaction INTEGER NOT NULL DEFAULT 0,
    under       BLOB                            -- in a tribe: the post that it is or belongs to
) STRICT;
CREATE INDEX comments_by_tribe_post ON comments (under) WHERE under IS NOT NULL;
CREATE INDEX comments_by_post ON comments (post, checked, is_reaction);
CREATE INDEX comments_by_id ON comments (comment_id);
CREATE INDEX comments_by_writer ON comments (writer, post) WHERE writer IS NOT NULL;

-- The tribes that I have founded or asked to join.
CREATE TABLE tribes (
    founder  BLOB NOT NULL,
    tribe    BLOB NOT NULL,
    name     TEXT NOT NULL,
    counter  INTEGER NOT NULL,
    wants_in INTEGER NOT NULL,
    PRIMARY KEY (founder, tribe)
) STRICT;

-- The newest roster that I could open.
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

-- For my own tribes: who has asked to come or go.
CREATE TABLE wishes (
    tribe    BLOB NOT NULL,
    person   BLOB NOT NULL,
    counter  INTEGER NOT NULL,
    wants_in INTEGER NOT NULL,
    declined INTEGER NOT NULL DEFAULT 0,
    keeps    BLOB NOT NULL,                     -- the records that a leaver has named
    PRIMARY KEY (tribe, person)
) STRICT, WITHOUT ROWID;

-- Everyone with whom I sync a tribe's topic: the founder once I have asked, and the members while I am one.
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

CREATE TABLE tribe_posts (
    comment_id BLOB PRIMARY KEY,
    post       INTEGER NOT NULL,
    writer     BLOB NOT NULL,
    sort_ms    INTEGER NOT NULL,
    time_ms    INTEGER NOT NULL,
    place      INTEGER NOT NULL,
    unread     INTEGER NOT NULL
) STRICT;
CREATE INDEX tribe_posts_in_order ON tribe_posts (sort_ms, time_ms, place);

-- The newest version of each.
CREATE TABLE documents (
    owner   BLOB NOT NULL,
    name    TEXT NOT NULL COLLATE NOCASE,
    version INTEGER NOT NULL,
    record  BLOB NOT NULL,
    PRIMARY KEY (owner, name)
) STRICT, WITHOUT ROWID;

CREATE TABLE outside_keys (
    key     BLOB PRIMARY KEY,
    counter INTEGER NOT NULL,
    note    BLOB NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE tombstones (
    target  BLOB NOT NULL,
    wall    BLOB NOT NULL,
    is_post INTEGER NOT NULL,
    PRIMARY KEY (target, wall, is_post)
) STRICT, WITHOUT ROWID;

-- What follows is this device's own state again.

-- My posts that two devices rotated at once.
CREATE TABLE forked_posts (post INTEGER PRIMARY KEY) STRICT;

-- Comments on my posts that I have yet to write a tombstone for.
CREATE TABLE owed_tombstones (comment_id BLOB PRIMARY KEY) STRICT;

-- My comments that a rotation dropped, until they can be sealed again.
CREATE TABLE outbox (
    comment_id BLOB PRIMARY KEY,
    post       INTEGER NOT NULL,
    revision   INTEGER NOT NULL,
    remark     BLOB NOT NULL                    -- sealed
) STRICT;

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

CREATE TABLE drafts (
    place TEXT PRIMARY KEY,
    draft BLOB NOT NULL                         -- sealed
) STRICT;

-- Posts that opened some time after they arrived, in that order.
CREATE TABLE late_posts (number INTEGER PRIMARY KEY AUTOINCREMENT, post INTEGER NOT NULL UNIQUE) STRICT;

-- Files that are to leave the disk after the commit, unless something else refers to them.
CREATE TABLE dropped_files (file BLOB PRIMARY KEY) STRICT, WITHOUT ROWID;

CREATE TABLE invites (
    digest     BLOB PRIMARY KEY,
    expires_ms INTEGER NOT NULL,
    used_by    BLOB
) STRICT;

-- On a keeper: whom it carries for. The version changes with the member's wards.
CREATE TABLE members (
    id      BLOB PRIMARY KEY,
    name    TEXT NOT NULL,
    quota   INTEGER NOT NULL,
    version INTEGER NOT NULL DEFAULT (random())
) STRICT;

-- On a keeper: what each person is to a member.
CREATE TABLE wards (
    member     BLOB NOT NULL,
    person     BLOB NOT NULL,
    standing   INTEGER NOT NULL,
    brought_by BLOB,                            -- null if the member listed them
    PRIMARY KEY (member, person)
) STRICT, WITHOUT ROWID;
CREATE INDEX wards_by_person ON wards (person);

CREATE TABLE member_files (
    member      BLOB NOT NULL,
    file        BLOB NOT NULL,
    sealed_size INTEGER NOT NULL,
    PRIMARY KEY (member, file)
) STRICT, WITHOUT ROWID;
CREATE INDEX member_files_by_file ON member_files (file);

CREATE TRIGGER drop_member_file AFTER DELETE ON member_files BEGIN
    INSERT OR IGNORE INTO dropped_files VALUES (old.file);
END;

-- On a keeper: the people in each member's tribes.
CREATE TABLE kept_tribes (
    member  BLOB NOT NULL,
    founder BLOB NOT NULL,
    tribe   BLOB NOT NULL,
    person  BLOB NOT NULL,
    PRIMARY KEY (member, founder, tribe, person)
) STRICT, WITHOUT ROWID;
CREATE INDEX kept_tribes_by_person ON kept_tribes (person);

-- Strangers who are not to be forgotten to make room.
CREATE VIEW wanted_people AS
    SELECT person FROM wards UNION ALL SELECT subject FROM registers UNION ALL SELECT person FROM seats
    UNION ALL SELECT founder FROM tribes UNION ALL SELECT person FROM kept_tribes;

-- Presence lines that were accepted: each refuses its own replay for a while, and proves its account.
CREATE TABLE presence (
    account TEXT NOT NULL,
    nonce   TEXT NOT NULL,
    key     BLOB NOT NULL,
    seen_ms INTEGER NOT NULL,
    PRIMARY KEY (account, nonce)
) STRICT, WITHOUT ROWID;

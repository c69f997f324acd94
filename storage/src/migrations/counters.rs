//! Turning the choices that formats 1 and 2 merged by counter into registers.

use rusqlite::{Connection, Row};
use twohop_protocol::{
    RecordId,
    choice::{Change, Choice, Register, Vouch, Write},
    direct::{Note, OutsideKey},
    text::{Name, Text},
    wall::Profile,
};

use crate::{Result, choices::save_register, columns::decode};

type Read = fn(&Row<'_>) -> rusqlite::Result<Vec<Change>>;

/// The subject and the counter are the row's first two columns.
fn counted(row: &Row<'_>, choice: Choice) -> rusqlite::Result<Vec<Change>> {
    Ok(vec![Change { subject: row.get(0)?, write: Write::by_counter(row.get(1)?, choice) }])
}

fn relation(row: &Row<'_>) -> rusqlite::Result<Vec<Change>> {
    let (rank, are_gates_kept): (Vec<u8>, bool) = (row.get(3)?, row.get(4)?);
    let is_narrow = rank.first() == Some(&1);
    let name = || Name::from(String::from_utf8_lossy(rank.get(1..).unwrap_or_default()).into_owned());
    let choice = match row.get(2)? {
        0 => Choice::Contact((!is_narrow).then(name)),
        1 if !is_narrow => Choice::Vouch(Vouch::Given),
        1 => Choice::Vouch(if are_gates_kept { Vouch::Ended } else { Vouch::Shut }),
        2 => Choice::Block(is_narrow),
        3 => Choice::Mute(is_narrow),
        4 => Choice::LeaveOut(is_narrow),
        _ => Choice::FriendsOnly(is_narrow),
    };
    counted(row, choice)
}

fn profile(row: &Row<'_>) -> rusqlite::Result<Vec<Change>> {
    let (name, bio) = (row.get::<_, String>(2)?.into(), Text::new(row.get::<_, String>(3)?));
    let subject = row.get(0)?;
    let writes = Profile { version: row.get(1)?, name, bio }.by_counter(RecordId(row.get(4)?));
    Ok(writes.map(|write| Change { subject, write }).into())
}

const SOURCES: [(&str, Read); 6] = [
    ("SELECT subject, counter, register, rank, (subject, counter) IN kept_gates FROM registers", relation),
    (
        "SELECT id, profile_version, name, bio, profile_record FROM people WHERE profile_record NOT IN (x'', zeroblob(32))",
        profile,
    ),
    ("SELECT peer, counter, nullif(seconds, 0) FROM message_lives", |row| {
        counted(row, Choice::MessageLife(row.get(2)?))
    }),
    ("SELECT device, counter, name FROM device_names", |row| {
        counted(row, Choice::DeviceName(row.get::<_, String>(2)?.into()))
    }),
    ("SELECT note FROM outside_keys", |row| {
        Ok(decode::<OutsideKey>(row.get(0)?).map(|key| Note::OutsideKey(key).changes()).unwrap_or_default())
    }),
    ("SELECT owner, counter, card, in_use FROM keepers WHERE counter > 0", |row| match decode(row.get(2)?) {
        Some(keeper) => counted(row, Choice::Keeper(keeper, row.get(3)?)),
        None => Ok(Vec::new()),
    }),
];

/// The tables that follow from the choices are right as they are.
pub fn fold_counters(connection: &Connection) -> Result<()> {
    for (sql, read) in SOURCES {
        let changes = connection.prepare(sql)?.query_map([], read)?.collect::<rusqlite::Result<Vec<_>>>()?;
        for change in changes.into_iter().flatten() {
            let (place, mut register) = (change.place(), Register::default());
            register.merge(change.write);
            save_register(connection, place, &register, 0)?;
        }
    }
    Ok(connection.execute_batch(
        "DROP TABLE registers; DROP TABLE kept_gates; DROP TABLE message_lives; DROP TABLE device_names; DROP TABLE outside_keys;
         ALTER TABLE keepers RENAME COLUMN counter TO is_on_wall;
         UPDATE keepers SET is_on_wall = is_on_wall > 0;",
    )?)
}

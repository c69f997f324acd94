//! Backing up, restoring, exporting, protecting and pruning a home.

use std::{io::Read, path::Path};
use twohop_node::{Error as NodeError, input};

use twohop_node::{BackupReport, Contents, ExportReport, Home, Identity, Node, PruneLimits, Pruned};
use zeroize::Zeroizing;

use super::{Done, Gravity, User};
use crate::{
    Result,
    wording::{devices, keys},
};

/// As far as can be told without its passphrase.
pub(crate) fn check_is_backup(path: &Path) -> Result<()> {
    let header = age::Decryptor::new(input::open(path)?.take(1024));
    Ok(header.map(drop).map_err(|_| NodeError::NotABackup(path.display().to_string()))?)
}

pub(crate) fn check_backup_path(home: &Home, path: &Path) -> Result<()> {
    home.check_backup_path(path)?;
    if input::is_taken(path) && check_is_backup(path).is_err() {
        return Err(NodeError::NotMyOutput { name: path.display().to_string(), kind: "backup of this home" }.into());
    }
    Ok(())
}

/// `passphrase` is called once the backup is sure to be made.
pub fn back_up(
    user: &impl User,
    home: &Home,
    path: &Path,
    passphrase: impl FnOnce() -> Result<Zeroizing<String>>,
) -> Result<Done<BackupReport>> {
    check_backup_path(home, path)?;
    if path.is_file() {
        user.ask(Gravity::Usual, devices::confirm_replace_backup(path))?;
    }
    let passphrase = passphrase()?;
    let file = path.to_owned();
    let report = copying(user, "Backing up", home, move |home| home.backup(&file, &passphrase))?;
    let said = devices::backed_up(report.contents, path);
    Ok(Done::new(report, said).briefly_also(Some(devices::GUARD_THE_BACKUP)).details([devices::GUARD_THE_BACKUP]))
}

/// Errors call the backup `name`.
pub fn restore(
    user: &impl User,
    home: &Home,
    name: &str,
    backup: impl Read + Send + 'static,
    passphrase: &str,
) -> Result<Done<Contents>> {
    let name = name.to_owned();
    let passphrase = Zeroizing::new(passphrase.to_owned());
    let contents = copying(user, "Restoring", home, move |home| home.restore(&name, backup, &passphrase))?;
    let opened_by = devices::opened_by(home.guard()?, "From now on, the passphrase of the backup");
    Ok(Done::new(contents, devices::restored(contents)).briefly_also(Some(&opened_by)).details([opened_by]))
}

/// Runs `work`, which copies the databases of `home`, in such a way that the front end can still act on a signal.
fn copying<T: Send + 'static>(
    user: &impl User,
    doing: &str,
    home: &Home,
    work: impl FnOnce(&Home) -> twohop_node::Result<T> + Send + 'static,
) -> Result<T> {
    let worked_on = home.clone();
    let (send, done) = tokio::sync::oneshot::channel();
    user.online(doing, home, async {
        // A runtime would wait for a thread of its own before it let the process end.
        std::thread::spawn(move || send.send(work(&worked_on)).ok());
        done.await.unwrap_or(Err(twohop_node::Error::Stopping))
    })
}

pub fn export(user: &impl User, node: &Node, dir: &Path) -> Result<Done<ExportReport>> {
    let report = user.wait_for("Exporting", || node.export(dir))?;
    let said = devices::exported(report.contents, dir);
    let left_out = devices::expiring_left_out(report.expiring_left_out);
    let how_to_read = devices::how_to_read_export(dir);
    let done = Done::new(report, said).briefly_also(Some(&how_to_read)).details([how_to_read]);
    let done = done.briefly_also(left_out.as_ref()).details(left_out);
    Ok(done.briefly_also(Some(devices::EXPORT_IS_PLAIN)).details([devices::EXPORT_IS_PLAIN]))
}

pub fn remove_persona(user: &impl User, home: &Home, persona: &Node) -> Result<Done<Identity>> {
    let identity = persona.whoami()?;
    user.ask(Gravity::Irreversible, keys::confirm_delete_persona(&identity.name))?;
    home.remove_persona(identity.id)?;
    let said = keys::persona_deleted(&identity.name);
    Ok(Done::new(identity, said))
}

pub fn make_default(home: &Home, persona: &Node) -> Result<Done<Identity>> {
    let identity = persona.whoami()?;
    home.set_default_persona(identity.id)?;
    let said = format!("{} is now the default persona.", identity.name);
    Ok(Done::new(identity, said))
}

/// None removes it.
pub fn set_passphrase(user: &impl User, home: &Home, passphrase: Option<&str>) -> Result<Done> {
    if passphrase.is_none() {
        user.ask(Gravity::Explanation, devices::confirm_remove_passphrase())?;
    }
    home.set_passphrase(passphrase)?;
    Ok(Done::new((), devices::passphrase_changed(home.guard()?)))
}

/// `which` names the posts that `limits` drop. Without limits it only tidies up, and asks nothing.
pub fn prune(user: &impl User, node: &Node, limits: PruneLimits, which: &str) -> Result<Done<Pruned>> {
    if limits != PruneLimits::default() {
        user.ask(Gravity::Usual, devices::confirm_prune(which))?;
    }
    let pruned = user.wait_for("Pruning", || node.prune(limits))?;
    let is_still_too_large = limits.most_bytes.is_some_and(|most| pruned.bytes_after > most);
    let why = pruned.least_bytes.map_or_else(|| devices::PRUNING_SPARES.to_owned(), devices::cannot_shrink);
    Ok(Done::new(pruned, devices::pruned(pruned)).details(is_still_too_large.then_some(why)))
}

/// Its phrase is kept until the user says that they have it.
pub fn add_persona(home: &Home, name: &str) -> Result<twohop_node::NewPersona> {
    let new = home.add_persona_keeping_phrase(name)?;
    super::devices::name_this_one(&new.node, None).map(|()| new)
}

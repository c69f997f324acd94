//! Who may open a file, by its access list.

use std::{
    fs::{self, File, OpenOptions},
    io,
    os::windows::{fs::OpenOptionsExt, io::AsRawHandle},
    path::Path,
};

use windows_permissions::{
    LocalBox, SecurityDescriptor, Sid,
    constants::{AccessRights, AceType, SeObjectType, SecurityInformation},
    utilities::current_process_sid,
    wrappers::{GetNamedSecurityInfo, GetSecurityInfo, SetNamedSecurityInfo, SetSecurityInfo},
};

/// The system, the administrators, and two names for a file's owner. They are what root is elsewhere.
const TRUSTED: [&str; 4] = ["S-1-5-18", "S-1-5-32-544", "S-1-3-0", "S-1-3-4"];
/// `FILE_FLAG_BACKUP_SEMANTICS`.
const ALSO_DIRECTORIES: u32 = 0x0200_0000;

pub(crate) fn my_user() -> io::Result<String> {
    Ok(current_process_sid()?.to_string())
}

fn is_trusted(someone: &Sid) -> bool {
    let name = someone.to_string();
    TRUSTED.contains(&name.as_str()) || my_user().is_ok_and(|me| me == name)
}

/// Me and the system, and nobody by inheritance. A directory hands that down.
fn only_me(is_dir: bool) -> io::Result<LocalBox<SecurityDescriptor>> {
    let handed_down = if is_dir { "OICI" } else { "" };
    format!("D:P(A;{handed_down};FA;;;{})(A;{handed_down};FA;;;SY)", my_user()?).parse()
}

fn own_list() -> SecurityInformation {
    SecurityInformation::Dacl | SecurityInformation::ProtectedDacl
}

/// A file that this creates is private before anything is written to it, if its volume has access lists.
pub fn open_private(options: &mut OpenOptions, path: &Path) -> io::Result<File> {
    let is_new = !path.exists();
    options.open(path).inspect(|_| _ = is_new.then(|| make_private(path)))
}

/// Fails if it exists.
pub fn create_private_dir(dir: &Path) -> io::Result<()> {
    fs::create_dir(dir).inspect(|()| _ = make_private(dir))
}

pub fn create_private_dirs(dir: &Path) -> io::Result<()> {
    let is_new = !dir.exists();
    fs::create_dir_all(dir).inspect(|()| _ = is_new.then(|| make_private(dir)))
}

pub fn make_private(path: &Path) -> io::Result<()> {
    let list = only_me(path.is_dir())?;
    // This form of the path may be of any length.
    SetNamedSecurityInfo(
        &path.canonicalize()?,
        SeObjectType::SE_FILE_OBJECT,
        own_list(),
        None,
        None,
        list.dacl(),
        None,
    )?;
    if is_private(path)? {
        return Ok(());
    }
    // Wine adds the parent's entries all the same, unless it is not told that this is a file.
    let mut options = File::options();
    options.access_mode((AccessRights::ReadControl | AccessRights::WriteDac).bits()).custom_flags(ALSO_DIRECTORIES);
    set_list(&mut options.open(path)?, &list)
}

fn set_list(handle: &mut impl AsRawHandle, list: &SecurityDescriptor) -> io::Result<()> {
    SetSecurityInfo(handle, SeObjectType::SE_KERNEL_OBJECT, own_list(), None, None, list.dacl(), None)
}

/// Others on a Windows computer do not read each other's files in place, so it stays as it is.
pub fn make_shared(_: &File) -> io::Result<()> {
    Ok(())
}

fn described(path: &Path, what: SecurityInformation) -> io::Result<LocalBox<SecurityDescriptor>> {
    GetNamedSecurityInfo(&path.canonicalize()?, SeObjectType::SE_FILE_OBJECT, what)
}

/// Without a list, as on FAT, it is open to all.
pub fn is_private(path: &Path) -> io::Result<bool> {
    Ok(described(path, SecurityInformation::Dacl)?.dacl().is_some_and(|list| {
        let mut entries = (0..list.len()).filter_map(|at| list.get_ace(at));
        entries.all(|it| it.ace_type() == AceType::ACCESS_DENIED_ACE_TYPE || it.sid().is_some_and(is_trusted))
    }))
}

/// Commands for the user to run in PowerShell.
pub fn how_to_make_private(path: &Path) -> String {
    let (handed_down, me) = (if path.is_dir() { "(OI)(CI)" } else { "" }, my_user().unwrap_or_default());
    format!(r#"icacls "{0}" /reset; icacls "{0}" /inheritance:r /grant "*{me}:{handed_down}F""#, path.display())
}

pub fn is_mine(path: &Path) -> bool {
    described(path, SecurityInformation::Owner).is_ok_and(|it| it.owner().is_some_and(is_trusted))
}

/// Its owner would otherwise be one of my groups.
pub(crate) fn make_pipe_private(pipe: &mut impl AsRawHandle) -> io::Result<()> {
    let me = current_process_sid()?;
    SetSecurityInfo(pipe, SeObjectType::SE_KERNEL_OBJECT, SecurityInformation::Owner, Some(&me), None, None, None)?;
    set_list(pipe, &*only_me(false)?)
}

pub(crate) fn is_my_pipe(pipe: &impl AsRawHandle) -> io::Result<bool> {
    Ok(GetSecurityInfo(pipe, SeObjectType::SE_KERNEL_OBJECT, SecurityInformation::Owner)?
        .owner()
        .is_some_and(is_trusted))
}

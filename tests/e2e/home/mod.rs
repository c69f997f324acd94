//! The home on disk: personas, backups, bundles, space and repairs.

mod at_rest;
mod backups_cli;
mod bundles_cli;
mod disk;
mod doctor_cli;
mod keychain_cli;
mod kills_cli;
mod leftovers_cli;
mod lived_in;
mod lived_in_cli;
mod missing_files_cli;
mod personas_cli;
mod released_cli;
mod restoring;

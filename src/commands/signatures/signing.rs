//! `sign`, `seal`, `verify`, `publish` and `document`.

use std::{
    fs, io,
    io::{IsTerminal, Write},
    path::{Path, PathBuf},
};

use clap::Args;
use serde_json::json;
use twohop_app::{
    flows::writing,
    signatures::{KeySource, check_signer},
};
use twohop_node::{
    Algorithm, Envelope, Metadata, Signatory, Stamping, input, is_hazard, limits, verify_seal_with_keyring,
};
use twohop_os::access::make_shared;

use crate::{
    args::one_of,
    context::{Context, file_or_stdin, write_file},
    error::{Error, Result},
};

/// Plain Ed25519 reads its message twice, so a file is held in memory.
const MOST_SIGNED_BYTES: usize = 256 << 20;
const MOST_JSON_BYTES: usize = 16 << 20;
const ALGORITHMS: [Algorithm; 2] = [Algorithm::Ed25519, Algorithm::Hybrid];

fn signature_path(path: &Path) -> PathBuf {
    path.with_added_extension("sig")
}

fn replace(path: &Path, contents: &[u8], set_access: impl FnOnce(&fs::File) -> std::io::Result<()>) -> Result<()> {
    write_file(path, |file| file.write_all(contents).and_then(|()| set_access(file)).map_err(Error::unwritable(path)))
}

fn write_envelope(path: &Path, envelope: &Envelope) -> Result<()> {
    replace(&signature_path(path), format!("{:#}\n", json!(envelope)).as_bytes(), make_shared)
}

#[derive(Args)]
pub struct Sign {
    /// Any file of up to 256 MiB
    file: PathBuf,
    /// First write the signer and the time into the file's YAML front matter
    #[arg(long)]
    stamp: bool,
    /// Replace the stamp and the signature of another key
    #[arg(long, requires = "stamp")]
    force_rebind: bool,
    /// ed25519, or pqc-hybrid-v1 to add an ML-DSA-65 signature
    #[arg(long, default_value = "ed25519", value_parser = one_of(&ALGORITHMS), hide_possible_values = true)]
    algorithm: Algorithm,
}

impl Sign {
    pub fn run(self, context: &Context) -> Result<()> {
        let (node, path) = (context.node()?, &self.file);
        if path == Path::new("-") {
            return Err(Error::NeedsFile);
        }

        let stamping = match (self.stamp, self.force_rebind) {
            (_, true) => Stamping::Rebind,
            (true, _) => Stamping::Yes,
            _ => Stamping::No,
        };
        let (envelope, contents) =
            node.sign_file(input::read_bytes(path, MOST_SIGNED_BYTES)?, stamping, self.algorithm)?;
        if !self.force_rebind {
            node.require_room_for_signature(&signature_path(path))?;
        }
        if self.stamp {
            let real = path.canonicalize().map_err(Error::unwritable(path))?;
            replace(&real, &contents, |file| file.set_permissions(real.metadata()?.permissions()))?;
        }
        write_envelope(path, &envelope)?;
        let mut result = json!(envelope);
        (result["ok"], result["signer"]) = (true.into(), json!(node.id()));
        context.out.result(&result, |page| {
            page.line(format!(
                "Wrote {}. Send both files, and keep every byte as it is.",
                signature_path(path).display()
            ))
        })
    }
}

pub fn seal(context: &Context, path: &Path) -> Result<()> {
    let seal = context.node()?.seal(&file_or_stdin(path, MOST_JSON_BYTES)?)?;
    context.out.result(&seal, |page| page.line(format!("{:#}", json!(seal))))
}

#[derive(Args)]
pub struct Verify {
    /// The file that was signed or sealed
    file: PathBuf,
    /// Fail unless this person signed it
    #[arg(long, value_name = "WHO")]
    signer: Option<String>,
    /// Check this Guild Seal, in a file or as JSON, in place of FILE.sig
    #[arg(long, value_name = "SEAL")]
    seal: Option<String>,
    /// Look the seal's key up in this XYPH keyring
    #[arg(long, value_name = "FILE", requires = "seal")]
    keyring: Option<PathBuf>,
    /// Fail unless it is signed so: ed25519 or pqc-hybrid-v1
    #[arg(long, conflicts_with = "seal", value_parser = one_of(&ALGORITHMS), hide_possible_values = true)]
    algorithm: Option<Algorithm>,
}

impl Verify {
    fn signatory(&self, context: &Context) -> Result<Signatory> {
        let Some(seal) = &self.seal else {
            let contents = input::read_bytes(&self.file, MOST_SIGNED_BYTES)?;
            let envelope = Some(signature_path(&self.file))
                .filter(|path| path.exists())
                .ok_or_else(|| Error::NoSignature(signature_path(&self.file)))?;
            let envelope = input::read_file(&envelope, MOST_JSON_BYTES)?;
            let found = Envelope::parse(&envelope).map_err(twohop_node::Error::from)?.algorithm;
            if let Some(wanted) = self.algorithm.filter(|wanted| !found.eq_ignore_ascii_case(&wanted.to_string())) {
                return Err(Error::OtherAlgorithm(wanted));
            }
            return Ok(context.node()?.verify_file(&contents, &envelope)?);
        };
        let payload = file_or_stdin(&self.file, MOST_JSON_BYTES)?;
        let seal = if seal.trim_start().starts_with('{') {
            seal.clone()
        } else {
            file_or_stdin(seal.as_ref(), MOST_JSON_BYTES)?
        };
        Ok(match &self.keyring {
            Some(keyring) => verify_seal_with_keyring(&payload, &seal, &input::read_file(keyring, MOST_JSON_BYTES)?)?,
            None => context.node()?.verify_seal(&payload, &seal)?,
        })
    }

    fn check_signer(&self, context: &Context, signatory: &Signatory) -> Result<()> {
        let source = if self.keyring.is_some() { KeySource::Keyring } else { KeySource::Contacts };
        check_signer(signatory, self.signer.as_deref(), source, || match context.node() {
            Err(Error::Node(twohop_node::Error::NoPersona)) => Ok(None),
            node => node.map(Some),
        })
    }

    pub fn run(mut self, context: &Context) -> Result<()> {
        if self.seal.is_none() && self.file.extension() == Some("sig".as_ref()) && !signature_path(&self.file).exists()
        {
            self.file.set_extension("");
        }
        let signatory = self.signatory(context);
        let mut result = signatory.as_ref().map_or_else(
            |_| json!({ "signer": null, "signer_name": null, "tier": null, "did": null, "key_status": null }),
            |it| json!(it),
        );
        let verdict = signatory.and_then(|it| self.check_signer(context, &it).map(|()| it));
        result["ok"] = verdict.is_ok().into();
        context.out.result(&result, |page| {
            if let Ok(Signatory { signer_name, tier, key_status, .. }) = &verdict {
                page.line(format!("Signed by {signer_name} (tier {tier}), with a key that is {key_status}."));
            }
        })?;
        verdict.map(drop)
    }
}

pub fn publish(context: &Context, path: &Path, name: Option<String>, keep_metadata: bool) -> Result<()> {
    let node = context.node()?;
    let contents = match path.to_str() {
        Some("-") => input::bytes_of("standard input", io::stdin().lock(), limits::DOCUMENT_BYTES)?,
        _ => input::read_bytes(path, limits::DOCUMENT_BYTES)?,
    };
    let name = name.unwrap_or_else(|| path.file_name().unwrap_or_default().to_string_lossy().into_owned());
    let metadata = if keep_metadata { Metadata::Keep } else { Metadata::Strip };
    let version = writing::publish(context, &node, &name, contents, metadata)?;
    context.out.result(&json!({ "name": name, "version": version }), |page| {
        page.line(format!("Published {name}, version {version}. It is public."))
    })
}

#[derive(Args)]
pub struct Document {
    /// A name or an id
    who: String,
    /// Without it, their documents are listed
    name: Option<String>,
    /// Save its exact bytes to this file, and its signature beside it
    #[arg(long, value_name = "FILE", requires = "name")]
    out: Option<PathBuf>,
}

impl Document {
    pub fn run(self, context: &Context) -> Result<()> {
        let node = context.node()?;
        let who = node.resolve_start(&self.who)?;
        let Some(name) = &self.name else {
            let names = node.document_names(who.id)?;
            let listed: Vec<_> = names.iter().map(|name| json!({ "name": name })).collect();
            return context.out.result(&listed, |page| names.iter().for_each(|name| page.line(name)));
        };
        let document = node.document(who.id, name)?;
        let text = String::from_utf8_lossy(&document.contents);
        if let Some(path) = &self.out {
            context.confirm_replacing(path)?;
            replace(path, &document.contents, make_shared)?;
            write_envelope(path, &document.envelope)?;
        } else if !context.out.is_json()
            && !io::stdout().is_terminal()
            && !text.replace("\r\n", "\n").contains(|c| is_hazard(c) && !"\n\t".contains(c))
        {
            // Harmless text goes down a pipe as it is, so that its signature still holds.
            return context.out.raw(&text);
        }
        let result = json!({ "name": document.name, "version": document.version, "author": who.id, "text": text, "key_status": document.key_status, "envelope": document.envelope });
        context.out.result(&result, |page| match &self.out {
            Some(path) => page.line(format!("Saved version {} as {}.", document.version, path.display())),
            None => page.line(text.trim_end()),
        })
    }
}

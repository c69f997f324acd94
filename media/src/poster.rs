//! Taking a still picture from a video, through the `ffmpeg` on the PATH.

use std::{
    ffi::OsString,
    io::{self, Read},
    path::Path,
    process::{Command, Stdio},
    sync::mpsc,
    thread,
    time::Duration,
};

use crate::{Rendering, Unshowable, decode, gate::GATE};

const TIME_LIMIT: Duration = Duration::from_secs(20);
/// Of a frame: 8K.
const MOST_PIXELS: u64 = 8192 * 4352;
/// What ffmpeg is taken to need, so that only two run at once.
const FFMPEG_BYTES: u64 = 384 << 20;
/// Square pixels, as a player shows them. The curve is called sRGB's, which is how browsers take it.
const FILTERS: &str = "scale=iw*sar:ih,setparams=color_trc=iec61966-2-1";

/// The first frame, upright.
pub(crate) fn of(path: &Path, demuxer: &str) -> Result<Rendering, Unshowable> {
    // With the protocol and the format both named, neither the file's name nor its contents can lead elsewhere.
    let mut input = OsString::from("file:");
    input.push(path);
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-nostdin", "-v", "quiet", "-protocol_whitelist", "file", "-f", demuxer]);
    ffmpeg.args(["-threads", "1", "-max_pixels", &MOST_PIXELS.to_string(), "-i"]).arg(input);
    ffmpeg.args(["-map", "0:V:0", "-frames:v", "1", "-vf", FILTERS, "-pix_fmt", "rgb24", "-threads", "1"]);
    ffmpeg.args(["-c:v", "png", "-compression_level", "0", "-f", "image2pipe", "pipe:1"]);
    let room = GATE.turn().enter(FFMPEG_BYTES);
    let png = output_within(&mut ffmpeg, TIME_LIMIT)?;
    drop(room);
    decode::png::render(io::Cursor::new(png), GATE.turn()).map_err(|_| Unshowable::NoPoster)
}

fn output_within(command: &mut Command, limit: Duration) -> Result<Vec<u8>, Unshowable> {
    let started = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
    let mut child = started.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => Unshowable::NoFfmpeg,
        _ => Unshowable::NoPoster,
    })?;
    let pipe = child.stdout.take().expect("it is piped");
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut output = Vec::new();
        pipe.take(4 * MOST_PIXELS).read_to_end(&mut output).ok();
        sender.send(output).ok();
    });
    let output = receiver.recv_timeout(limit);
    child.kill().ok();
    child.wait().ok();
    output.map_err(|_| Unshowable::NoPoster)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_program_that_hangs_or_is_missing_is_given_up_on() {
        let limit = Duration::from_millis(50);
        assert_eq!(output_within(Command::new("sleep").arg("600"), limit), Err(Unshowable::NoPoster));
        assert_eq!(output_within(&mut Command::new("/no/such/ffmpeg"), limit), Err(Unshowable::NoFfmpeg));
    }
}

//! Makes the copies of each file as a node does, for measuring: `render OUT_DIR FILE...`.

use std::{env, fs, path::PathBuf, time::Instant};

fn main() -> std::io::Result<()> {
    let mut paths = env::args_os().skip(1).map(PathBuf::from);
    let out = paths.next().expect("usage: render OUT_DIR FILE...");
    for path in paths {
        let (name, start) = (path.file_name().unwrap_or_default().display(), Instant::now());
        match twohop_media::render(&path) {
            Ok(Some(rendering)) => {
                let rendered = start.elapsed();
                let (display, _preview) = (rendering.display(), rendering.preview(8 << 10));
                let (width, height, all) = (rendering.width, rendering.height, start.elapsed());
                println!("{name}: {width}x{height}, rendered in {rendered:.0?}, with its copies in {all:.0?}");
                fs::write(out.join(format!("{name}.jpg")), display.bytes)?;
            }
            Ok(None) => println!("{name}: neither a picture nor a video"),
            Err(cause) => println!("{name}: {cause}"),
        }
    }
    Ok(())
}

// A still picture of a file that the browser can draw and the node cannot.

/** As in a display copy. */
const LONGEST_SIDE = 2048;
/** A player may neither load nor fail. */
const PATIENCE_MS = 15000;

/**
 * @param {CanvasImageSource} source
 * @param {number} width
 * @param {number} height
 * @returns {Promise<Blob | null>}
 */
function jpegOf(source, width, height) {
  const scale = Math.min(1, LONGEST_SIDE / Math.max(width, height));
  const canvas = document.createElement("canvas");
  canvas.width = Math.ceil(width * scale);
  canvas.height = Math.ceil(height * scale);
  const context = canvas.getContext("2d");
  if (!context) return Promise.resolve(null);
  // A JPEG would show what is transparent as black.
  context.fillStyle = "white";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(source, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve, "image/jpeg", 0.92));
}

/** @param {string} address */
async function frameOf(address) {
  const video = Object.assign(document.createElement("video"), { muted: true, preload: "auto", src: address });
  try {
    await new Promise((resolve, reject) => {
      // Only after a seek does every browser have a frame to draw.
      video.onloadeddata = () => (video.currentTime = Math.min(0.1, video.duration / 2));
      video.onseeked = resolve;
      video.onerror = reject;
      setTimeout(reject, PATIENCE_MS);
    });
    return await jpegOf(video, video.videoWidth, video.videoHeight);
  } finally {
    video.removeAttribute("src");
    video.load();
  }
}

/**
 * @param {File} file
 * @param {string} type its media type
 * @param {string} address of the node's copy, since the page's policy lets a player load nothing else
 * @returns {Promise<File | undefined>}
 */
export async function posterOf(file, type, address) {
  const drawing = type.startsWith("video/")
    ? frameOf(address)
    : createImageBitmap(file).then((it) => jpegOf(it, it.width, it.height));
  const jpeg = await drawing.catch(() => null);
  return jpeg ? new File([jpeg], "poster.jpg") : undefined;
}

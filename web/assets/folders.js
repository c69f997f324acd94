// The files in what is dropped, where a folder stands for the photos that it shows.

/** What systems and photo programs leave in a folder. A sidecar may hold its photo's location. */
const CLUTTER = /^\.|(thumbs\.db|desktop\.ini|icon\r|\.aae|\.xmp)$/i;
const countingOrder = new Intl.Collator(undefined, { numeric: true });

/** @param {FileSystemDirectoryEntry} folder */
async function entriesOf(folder) {
  const reader = folder.createReader();
  /** @type {FileSystemEntry[]} */
  const entries = [];
  // A browser hands over a hundred at a time.
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const more = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (more.length === 0) break;
    entries.push(...more.filter((it) => !CLUTTER.test(it.name)));
  }
  return entries.sort((a, b) => countingOrder.compare(a.name, b.name));
}

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<File>}
 */
function fileOf(entry) {
  return new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject));
}

/**
 * @param {DataTransfer} dropped
 * @returns {Promise<{files: File[], faults: string[]}>}
 */
export async function droppedFiles(dropped) {
  // Read at once, since the browser empties it after the event.
  const items = Array.from(dropped.items, (it) => ({ file: it.getAsFile(), entry: it.webkitGetAsEntry() }));
  const [files, faults] = [/** @type {File[]} */ ([]), /** @type {string[]} */ ([])];
  for (const { file, entry } of items) {
    if (!entry?.isDirectory) {
      if (file) files.push(file);
      continue;
    }
    try {
      const inside = await entriesOf(/** @type {FileSystemDirectoryEntry} */ (entry));
      files.push(...(await Promise.all(inside.filter((it) => it.isFile).map(fileOf))));
      if (inside.length === 0) faults.push(`${entry.name} has no files.`);
      if (inside.some((it) => it.isDirectory)) faults.push(`The folders inside ${entry.name} are left out.`);
    } catch {
      faults.push(`${entry.name} could not be read.`);
    }
  }
  return { files, faults };
}

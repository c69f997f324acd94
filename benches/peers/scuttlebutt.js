// Prints, in seconds, what Scuttlebutt's libraries take. Arguments: messages, bytes in each, keys.
const assert = require('node:assert')
const { randomBytes } = require('node:crypto')
const fs = require('node:fs')
const os = require('node:os')
const { promisify } = require('node:util')
const envelope = require('envelope-js')
const classic = require('ssb-classic/format')
const ssbKeys = require('ssb-keys')

const [messageCount, messageBytes, keyCount] = process.argv.slice(2).map(Number)
const AUTHORS = 100
const TRIES = 200
const since = (started) => (performance.now() - started) / 1000

/** One post that none of the keys opens, with only its first slot tried. */
function lockedPost() {
  const newKey = () => ({ key: randomBytes(32), scheme: 'envelope-large-symmetric-group' })
  const [feed, previous] = [0, 1].map((type) => Buffer.concat([Buffer.from([type, 0]), randomBytes(32)]))
  const [theirs, mine] = [newKey(), Array.from({ length: keyCount }, newKey)]
  const boxed = envelope.box(randomBytes(280), feed, previous, randomBytes(32), [theirs])
  const open = (keys) => envelope.unbox(boxed, feed, previous, keys, { maxAttempts: 1 })
  assert(open([...mine, theirs]))
  const times = Array.from({ length: TRIES }, () => {
    const started = performance.now()
    assert(!open(mine))
    return since(started)
  })
  return times.sort((a, b) => a - b)[TRIES / 2]
}

/** One author's signed chain. The rest of a message takes about 320 bytes. */
function feed(length) {
  const keys = ssbKeys.generate()
  let previous = null
  return Array.from({ length }, (_, timestamp) => {
    const text = randomBytes(messageBytes).toString('base64').slice(0, messageBytes - 320)
    const value = classic.newNativeMsg({ keys, previous, timestamp, content: { type: 'post', text } })
    previous = { key: classic.getMsgId(value), value }
    return value
  })
}

/** With no plugin or index beyond those that it needs, and every author's batch at once. */
async function addBatch() {
  const path = fs.mkdtempSync(`${os.tmpdir()}/ssb-`)
  const keys = ssbKeys.generate()
  const stack = require('secret-stack')({ appKey: require('ssb-caps').shs }).use(require('ssb-db2/core')).use(require('ssb-classic'))
  const sbot = stack({ keys, path, connections: { incoming: {}, outgoing: {} } })
  const feeds = Array.from({ length: AUTHORS }, () => feed(messageCount / AUTHORS))
  await promisify(sbot.db.addBatch)(feed(AUTHORS))
  const started = performance.now()
  const stored = await Promise.all(feeds.map((messages) => promisify(sbot.db.addBatch)(messages)))
  const seconds = since(started)
  assert.equal(stored.flat().length, messageCount)
  await promisify(sbot.close)(true)
  fs.rmSync(path, { recursive: true })
  return seconds
}

addBatch().then((seconds) => console.log(JSON.stringify({ add_batch: seconds, locked_post: lockedPost() })))

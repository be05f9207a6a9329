// usage: node peers.js trace|batch|messages PEER FILE
// Does with one text CRDT from npm what `covim-eval trace` and remote_ops.c do with covim, checks
// the result, and prints the figures as JSON. Each time is the fastest of several runs.
"use strict";
const assert = require("assert");
const fs = require("fs");
const zlib = require("zlib");

// Each peer: create, splice (one edit), text, save, load, and for exchanging edits `outgoing`
// (the messages since its last call) and `receive`.
const peers = {
  "diamond-types": () => {
    const { Doc, OpLog } = require("diamond-types-node");
    return {
      create: (agent) => ({ doc: new Doc(`agent${agent}`), sent: new Uint32Array() }),
      splice({ doc }, at, removed, text) {
        if (removed) doc.del(at, removed);
        if (text) doc.ins(at, text);
      },
      text: ({ doc }) => doc.get(),
      save: ({ doc }) => doc.toBytes(),
      load: (bytes) => ({ doc: Doc.fromBytes(bytes, "reader") }),
      outgoing(replica) {
        const patch = replica.doc.getPatchSince(replica.sent);
        replica.sent = replica.doc.getLocalVersion();
        return [patch];
      },
      receive: ({ doc }, messages) => messages.forEach((patch) => doc.mergeBytes(patch)),
      // Its own way, and its fastest: one log, in which each edit names its parents.
      replayConcurrent(txns) {
        const log = new OpLog("agent0");
        const versions = [];
        let writer = 0;
        for (const { agent, parents, patches } of txns) {
          if (agent !== writer) log.setAgent(`agent${(writer = agent)}`);
          let version = parents.length ? versions[parents[0]] : new Uint32Array();
          for (const other of parents.slice(1))
            version = log.mergeVersions(version, versions[other]);
          for (const [at, removed, text] of patches) {
            if (removed) version = Uint32Array.of(log.del(at, removed, version));
            if (text) version = Uint32Array.of(log.ins(at, text, version));
          }
          versions.push(version);
        }
        const branch = log.checkout();
        return { doc: { get: () => branch.get(), toBytes: () => log.toBytes() } };
      },
    };
  },

  // For sequential traces only.
  "json-joy": () => {
    const { Model } = require("json-joy/lib/json-crdt");
    const wrap = (model) => ({ model, content: model.api.str([]) });
    return {
      create() {
        const model = Model.create(undefined, 1 << 20);
        model.api.set("");
        return wrap(model);
      },
      splice({ content }, at, removed, text) {
        if (removed) content.del(at, removed);
        if (text) content.ins(at, text);
      },
      text: ({ content }) => content.view(),
      save: ({ model }) => model.toBinary(),
      load: (bytes) => wrap(Model.fromBinary(bytes)),
    };
  },

  loro: () => {
    const { LoroDoc } = require("loro-crdt");
    const wrap = (doc) => ({ doc, content: doc.getText("t"), sent: doc.oplogVersion() });
    return {
      create(agent) {
        const doc = new LoroDoc();
        doc.setPeerId(agent + 1);
        return wrap(doc);
      },
      splice({ content }, at, removed, text) {
        if (removed) content.delete(at, removed);
        if (text) content.insert(at, text);
      },
      text: ({ content }) => content.toString(),
      save: ({ doc }) => doc.export({ mode: "snapshot" }),
      load: (bytes) => wrap(LoroDoc.fromSnapshot(bytes)),
      outgoing(replica) {
        const update = replica.doc.export({ mode: "update", from: replica.sent });
        replica.sent = replica.doc.oplogVersion();
        return [update];
      },
      receive: ({ doc }, messages) => messages.forEach((update) => doc.import(update)),
    };
  },

  yjs: () => {
    const Y = require("yjs");
    function create(agent, exchanges) {
      const doc = new Y.Doc();
      doc.clientID = agent + 1;
      const replica = { doc, content: doc.getText("t"), unsent: [] };
      if (exchanges) doc.on("update", (update, remote) => remote || replica.unsent.push(update));
      return replica;
    }
    return {
      create,
      splice({ content }, at, removed, text) {
        if (removed) content.delete(at, removed);
        if (text) content.insert(at, text);
      },
      text: ({ content }) => content.toString(),
      save: ({ doc }) => Y.encodeStateAsUpdateV2(doc),
      load(bytes) {
        const replica = create(1 << 20);
        Y.applyUpdateV2(replica.doc, bytes);
        return replica;
      },
      outgoing: (replica) => replica.unsent.splice(0),
      receive: ({ doc }, updates) =>
        doc.transact(() => updates.forEach((update) => Y.applyUpdate(doc, update)), true),
    };
  },

  automerge: () => {
    const A = require("@automerge/automerge");
    const empty = A.save(A.from({ t: "" }));
    return {
      create: (agent, exchanges) => ({
        doc: A.load(empty, { actor: (agent + 1).toString(16).padStart(4, "0") }),
        unsent: exchanges && [],
      }),
      splice(replica, ...patch) {
        this.spliceAll(replica, [patch]);
      },
      // A change for each edit would take it many times as long.
      spliceAll(replica, patches) {
        replica.doc = A.change(replica.doc, (doc) =>
          patches.forEach(([at, removed, text]) => A.splice(doc, ["t"], at, removed, text)),
        );
        if (replica.unsent) replica.unsent.push(A.getLastLocalChange(replica.doc));
      },
      text: ({ doc }) => doc.t,
      save: ({ doc }) => A.save(doc),
      load: (bytes) => ({ doc: A.load(bytes) }),
      outgoing: (replica) => replica.unsent.splice(0),
      receive(replica, changes) {
        [replica.doc] = A.applyChanges(replica.doc, changes);
      },
    };
  },
};

// Runs `work(prepare())` up to 8 times, or for 2 seconds; returns the least time and a result.
function fastest(work, prepare = () => null) {
  let ms = Infinity;
  let result;
  for (let run = 0, began = performance.now(); run < 8; run++) {
    const input = prepare();
    const start = performance.now();
    result = work(input);
    ms = Math.min(ms, performance.now() - start);
    if (performance.now() - began > 2000) break;
  }
  return [ms, result];
}

function replaySequential(peer, trace) {
  const replica = peer.create(0);
  if (trace.startContent) peer.splice(replica, 0, 0, trace.startContent);
  if (peer.spliceAll) peer.spliceAll(replica, trace.txns.flatMap((txn) => txn.patches));
  else
    for (const { patches } of trace.txns)
      for (const patch of patches) peer.splice(replica, patch[0], patch[1], patch[2]);
  return replica;
}

// For each transaction, the last one of each agent that it follows, and whether another agent
// builds on it. Only then are its edits sent.
function schedule(txns, agents) {
  txns.forEach((txn, index) => {
    txn.version = Array(agents).fill(-1);
    for (const parent of txn.parents.map((at) => txns[at])) {
      txn.version = txn.version.map((last, agent) => Math.max(last, parent.version[agent]));
      parent.sent ||= parent.agent !== txn.agent;
    }
    txn.version[txn.agent] = index;
  });
}

function replayConcurrent(peer, { txns, numAgents }) {
  const replicas = Array.from({ length: numAgents }, (_, agent) => peer.create(agent, true));
  const mail = replicas.map(() => []);
  const read = replicas.map(() => Array(numAgents).fill(0));
  function catchUp(agent, version) {
    mail.forEach((letters, other) => {
      const due = [];
      while (other !== agent && letters[read[agent][other]]?.index <= version[other])
        due.push(...letters[read[agent][other]++].messages);
      if (due.length) peer.receive(replicas[agent], due);
    });
  }
  txns.forEach(({ agent, version, patches, sent }, index) => {
    catchUp(agent, version);
    for (const patch of patches) peer.splice(replicas[agent], patch[0], patch[1], patch[2]);
    if (sent) mail[agent].push({ index, messages: peer.outgoing(replicas[agent]) });
  });
  for (let agent = 1; agent < numAgents; agent++)
    mail[agent].push({ index: txns.length, messages: peer.outgoing(replicas[agent]) });
  catchUp(0, Array(numAgents).fill(Infinity));
  return replicas[0];
}

function measureTrace(peer, trace) {
  const concurrent = trace.kind === "concurrent";
  if (concurrent) schedule(trace.txns, trace.numAgents);
  const [replayMs, replica] = fastest(() => {
    if (!concurrent) return replaySequential(peer, trace);
    return peer.replayConcurrent?.(trace.txns) ?? replayConcurrent(peer, trace);
  });
  assert(peer.text(replica) === trace.endContent, "the replay ends in another text");
  const saved = peer.save(replica);
  const [loadMs, loaded] = fastest(() => {
    const reader = peer.load(saved);
    peer.splice(reader, 0, 0, "x");
    return reader;
  });
  assert(peer.text(loaded) === "x" + trace.endContent, "the loaded text is another");
  return { replay_ms: replayMs, bytes: saved.length, load_ms: loadMs };
}

// Two sites edit one text apart, in a transaction each. Times the first taking in the second's
// edits: all at once, or `singly`.
function measureRemote(peer, { startContent, txns: [ours, theirs] }, singly) {
  const origin = peer.create(2, true);
  peer.splice(origin, 0, 0, startContent);
  const start = peer.outgoing(origin);
  function edit(agent, { patches }) {
    const replica = peer.create(agent, true);
    peer.receive(replica, start);
    peer.outgoing(replica);
    const messages = (singly ? patches.map((patch) => [patch]) : [patches]).map((group) => {
      if (peer.spliceAll) peer.spliceAll(replica, group);
      else group.forEach((patch) => peer.splice(replica, ...patch));
      return peer.outgoing(replica);
    });
    return { replica, messages };
  }
  const sender = edit(1, theirs);
  const [ms, receiver] = fastest(
    (site) => {
      for (const message of sender.messages) peer.receive(site.replica, message);
      return { ...site, text: peer.text(site.replica) };
    },
    () => edit(0, ours),
  );
  peer.receive(sender.replica, receiver.messages.flat());
  assert(peer.text(sender.replica) === receiver.text, "the sites differ");
  return { remote_ms: ms, length: receiver.text.length };
}

const [job, name, path] = process.argv.slice(2);
const bytes = fs.readFileSync(path);
const trace = JSON.parse(bytes[0] === 0x1f ? zlib.gunzipSync(bytes) : bytes);
const measure = job === "trace" ? measureTrace : measureRemote;
console.log(JSON.stringify(measure(peers[name](), trace, job === "messages")));

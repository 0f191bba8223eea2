#!/usr/bin/env node
// Stands in for `minizinc` with the WebAssembly build in its makers' npm package, which NODE_PATH must lead to.
// It sees only ./mznlib and the files among its arguments, and cannot start a solver of ours.
const fs = require("node:fs");
const path = require("node:path");

const dist = path.dirname(require.resolve("minizinc"));
const files = {};
function share(file, name) {
  files[name] = fs.readFileSync(file, "utf8");
  return name;
}
for (const name of fs.readdirSync("mznlib", { recursive: true }).filter((name) => name.endsWith(".mzn"))) {
  share(`mznlib/${name}`, `mznlib/${name}`);
}
const args = process.argv.slice(2).map((word) => (fs.existsSync(word) ? share(word, path.basename(word)) : word));

// The package offers that build only as a browser's worker, so this process plays both ends.
const mailbox = new EventTarget();
const send = (data) => mailbox.dispatchEvent(new MessageEvent("message", { data }));
const requests = [{ files, args }];
const host = {
  require,
  __dirname: dist,
  addEventListener: mailbox.addEventListener.bind(mailbox),
  postMessage({ type, code, stdout = "", stderr = "", message = "" }) {
    // The worker is ready again after each answer.
    if (type === "ready") return requests.splice(0).forEach(send);
    process.stdout.write(stdout);
    process.stderr.write(stderr + message);
    process.exitCode = code === 0 ? 0 : 1;
  },
};
process.exitCode = 1;
new Function(...Object.keys(host), fs.readFileSync(`${dist}/minizinc-worker.js`, "utf8"))(...Object.values(host));
send({ wasmURL: `${dist}/minizinc.wasm`, dataURL: `${dist}/minizinc.data` });

// Runs a program for wasm32-unknown-unknown, and prints the lines that it hands over.
import { readFileSync } from "node:fs";

const print_line = (start, length) =>
  console.log(new TextDecoder().decode(new Uint8Array(instance.exports.memory.buffer, start, length)));
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), { host: { print_line } });
process.exitCode = instance.exports.main(0, 0);

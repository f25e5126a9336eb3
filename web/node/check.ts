#!/usr/bin/env node
// `edgewise-check`, which is `edgewise check`.
import { edgewise } from "./command.ts";

process.exitCode = edgewise("check", ...process.argv.slice(2));

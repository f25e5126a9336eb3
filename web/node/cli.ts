#!/usr/bin/env node
// `edgewise`
import { edgewise } from "./command.ts";

process.exitCode = edgewise(...process.argv.slice(2));

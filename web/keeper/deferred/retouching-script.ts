// The keeper's file for a page that uses `reword`, `style` or `image`, and whose policy forbids an inline keeper.
import { image, reword, style } from "../operations/retouching.ts";
import * as operations from "./operations.ts";
import { takeOver } from "./take-over.ts";

takeOver({ ...operations, image, reword, style });

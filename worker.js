import { edgewise } from "edgewise";
import rules from "./edgewise.jsonc";

export { Ledger, Registry } from "edgewise";
export default edgewise(rules);

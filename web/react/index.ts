// `edgewise/react`
export type { Edgewise, Prediction } from "../browser/api.ts";
export type { EventName, FlagName } from "../browser/names.ts";
export {
  Adaptive,
  AdaptiveNav,
  type AdaptiveNavProps,
  type AdaptiveProps,
  Variant,
  type VariantProps,
} from "./adaptive.tsx";
export * from "./hooks.ts";
export { EdgewiseProvider, type Fixed } from "./store.tsx";

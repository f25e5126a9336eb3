// `edgewise/react`
export type { Edgewise, Prediction } from "../browser/api.ts";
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

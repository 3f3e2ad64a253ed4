import { InputError } from "../errors.js";
import { show, suggestion } from "../validate.js";

/** A product of coordinates, as their numbers. The empty product is the constant. */
export type Monomial = number[];

export function polynomialFeatures(dimension: number, kind: "linear" | "squares" | "quadratic"): Monomial[] {
  const axes = Array.from({ length: dimension }, (_, i) => i);
  const pairs = axes.flatMap((i) => axes.slice(i).map((j) => [i, j]));
  const second = { linear: [], squares: axes.map((i) => [i, i]), quadratic: pairs }[kind];
  return [[], ...axes.map((i) => [i]), ...second];
}

/** Reads "linear", "squares", "quadratic", or a list such as ["x[0]", "x[0]^2", "a*b"]. The constant is always in. */
export function parseFeatures(features: unknown, names: string[]): Monomial[] {
  if (features === "linear" || features === "squares" || features === "quadratic") {
    return polynomialFeatures(names.length, features);
  }
  if (!Array.isArray(features) || features.some((feature) => typeof feature !== "string")) {
    throw new InputError(
      `features must be "linear", "squares", "quadratic" or a list such as ["${names[0]}", "${names[0]}^2"], not ${show(features)}.`,
    );
  }
  const products = features.map((feature: string) =>
    feature.split("*").flatMap((factor) => {
      const [, name, power = "1"] = /^\s*(.*?)\s*(?:\^\s*([1-9])\s*)?$/s.exec(factor) as string[];
      if (names.includes(name)) return Array<number>(Number(power)).fill(names.indexOf(name));
      throw new InputError(
        `The feature ${show(feature)} names ${show(name)}, which is no parameter. ${suggestion(name, names)}Multiply with * and ^ among: ${names.join(", ")}.`,
      );
    }),
  );
  return [[], ...products];
}

/** Writes the features of a point, taken about `center` in units of `scale` so that they are well conditioned. */
export function evaluateFeatures(
  monomials: Monomial[],
  point: ArrayLike<number>,
  { center, scale }: { center: ArrayLike<number>; scale: ArrayLike<number> },
  features: Float64Array,
): void {
  for (let f = 0; f < monomials.length; f++) {
    const axes = monomials[f];
    let product = 1;
    for (let n = 0; n < axes.length; n++) product *= (point[axes[n]] - center[axes[n]]) / scale[axes[n]];
    features[f] = product;
  }
}

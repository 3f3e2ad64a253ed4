import { inChromium } from "../peers/chromium.js";
import { experimentFigures } from "../problems/example-2.js";

export default function run({ browser, ...options }) {
  return inChromium(browser, async (page) => {
    const result = await page.evaluate(async (options) => {
      const { states: _, ...plain } = await globalThis.experiment("thirteen-modes", { ...options, engine: "gpu" });
      return plain;
    }, options);
    return experimentFigures(result);
  });
}

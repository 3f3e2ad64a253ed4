import { expect } from "vitest";

/** Distance and acceptance on thirteen-modes by iteration, from an independent float64 implementation. */
const figures = {
  "mode-list": { 100: [0.53, 0.1], 300: [0.34, 0.076] },
  independent: { 100: [1.27, 0.043], 300: [0.93, 0.019] },
  "random-walk": { 100: [1.1, 0.056], 300: [0.69, 0.024] },
};
const referenceChains = 40_000;

/**
 * Allows four standard errors of the difference, and the figures' rounding. A chain adds ±1/n to the distance, which
 * noise can also raise by up to its floor. One chain's acceptance rate has an sd under 0.05 (0.043 for mode-list).
 */
export function expectReferenceFigures(sampler, { iteration, chains, distance, acceptance }) {
  const [expectedDistance, expectedAcceptance] = figures[sampler][iteration];
  const spread = 4 * Math.sqrt(1 / chains + 1 / referenceChains);
  const noiseFloor = Math.sqrt((2 * 51) / (Math.PI * chains));
  expect(distance).toBeGreaterThan(expectedDistance - 0.005 - spread);
  expect(distance).toBeLessThan(expectedDistance + 0.005 + spread + noiseFloor);
  expect(Math.abs(acceptance - expectedAcceptance)).toBeLessThan(0.001 + 0.05 * spread);
}

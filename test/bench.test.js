import { describe, expect, it } from "vitest";
import { median } from "../bench/harness/measure.js";
import { againstStan } from "../bench/sections/against-stan.js";
import { easy } from "../bench/sections/easy.js";

describe("the benchmark's figures", () => {
  it("have no median where a value is missing", () => {
    expect(median([3, 1, 10, 2])).toBe(2.5);
    expect(median([0.8, Number.NaN, 0.1, 1.2, 1])).toBeNaN();
  });

  it("leave out a posterior that the release gets wrong, but not one that this build does", () => {
    const taking = (seconds) => ({ seconds, setup: 0, runs: [{}] });
    const wrong = { runs: [] };
    const outcomes = { "0 released": taking(4), "0 current": taking(3), "1 released": wrong, "1 current": taking(1) };
    expect(easy.findings(outcomes)[0].value).toBe(0.75);
    expect(easy.findings({ ...outcomes, "1 released": taking(1), "1 current": wrong })[0].value).toBeNaN();
  });

  it("count no more effective draws than were asked for", () => {
    expect(againstStan.rateOf({ work: 60_000, asked: 4000, seconds: 10 })).toBe(400);
    expect(againstStan.rateOf({ work: 3500, seconds: 10 })).toBe(350);
  });
});

/**
 * Whether an ensemble is still moving: the difference between its first and last draws, in standard errors, for the
 * share above the median and the share in the tails. The error comes from the spread between independent chains, so
 * unlike R-hat this is valid however short they are.
 */
export function driftScore(
  draws: Float64Array,
  chains: number,
  { q05, q50, q95 }: Record<"q05" | "q50" | "q95", number>,
): number {
  const length = draws.length / chains;
  const end = Math.ceil(length / 4);
  const indicators = [(x: number) => x > q50, (x: number) => x < q05 || x > q95];
  const scores = indicators.map((indicator) => {
    let sum = 0;
    let squares = 0;
    for (let chain = 0; chain < chains; chain++) {
      let change = 0;
      for (let i = 0; i < end; i++) {
        change += Number(indicator(draws[(chain + 1) * length - 1 - i])) - Number(indicator(draws[chain * length + i]));
      }
      sum += change;
      squares += change * change;
    }
    return squares > 0 ? Math.abs(sum) / Math.sqrt(squares) : 0;
  });
  return Math.max(...scores);
}

/**
 * Running least squares by Givens rotations, which stays accurate where normal equations do not. Its state is a stretch
 * of the caller's memory, zero at first: for each feature, a row of R followed by that row of Qᵀy; then the
 * coefficients, feature by feature. Its twin is in shaders/proposals/surrogate.wgsl.
 */
export class Regression {
  readonly memory: number;
  private readonly width: number;
  private readonly coefficientsAt: number;

  constructor(
    private readonly features: number,
    private readonly outputs: number,
    private readonly at = 0,
  ) {
    this.width = features + outputs;
    this.coefficientsAt = at + features * this.width;
    this.memory = features * (this.width + outputs);
  }

  /** Takes in a row of features followed by outputs, and overwrites it. */
  add(row: Float64Array, memory: Float64Array): void {
    for (let f = 0; f < this.features; f++) {
      const at = this.at + f * this.width;
      const length = Math.sqrt(memory[at + f] * memory[at + f] + row[f] * row[f]);
      if (length === 0) continue;
      const cosine = memory[at + f] / length;
      const sine = row[f] / length;
      for (let column = f; column < this.width; column++) {
        const kept = memory[at + column];
        memory[at + column] = cosine * kept + sine * row[column];
        row[column] = cosine * row[column] - sine * kept;
      }
    }
  }

  /** A feature that the others already account for gets no coefficient. */
  solve(memory: Float64Array): void {
    const { features, outputs, coefficientsAt } = this;
    for (let f = features - 1; f >= 0; f--) {
      const at = this.at + f * this.width;
      for (let k = 0; k < outputs; k++) {
        let rest = memory[at + features + k];
        for (let later = f + 1; later < features; later++) {
          rest -= memory[at + later] * memory[coefficientsAt + later * outputs + k];
        }
        memory[coefficientsAt + f * outputs + k] = memory[at + f] > 1e-5 * memory[this.at] ? rest / memory[at + f] : 0;
      }
    }
  }

  predict(features: Float64Array, output: number, memory: Float64Array): number {
    let total = 0;
    for (let f = 0; f < this.features; f++)
      total += features[f] * memory[this.coefficientsAt + f * this.outputs + output];
    return total;
  }
}

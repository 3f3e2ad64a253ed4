export const math = {};
export type ModelMath = typeof math;

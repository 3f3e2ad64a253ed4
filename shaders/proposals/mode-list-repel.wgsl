// The twin of src/proposals/mode-list-repel.ts.

// log(c·τ0): the odds of a try from the base against one from the modes.
fn log_base_odds() -> f32 {
  return recall(ODDS_AT);
}

fn base_share() -> f32 {
  return select(1.0 / (1.0 + exp(-log_base_odds())), 1.0, mode_count() == 0.0);
}

// ρ/c
fn kept_share(point: Point) -> f32 {
  let survey = survey_lows(point);
  // The score is log S = p·log φ0 − log f, from which log f/φ0 follows.
  let log_ratio = (REPEL_POWER - 1.0) * base_log_density(survey.point) - score_of(survey.rank);
  let log_kept = max(log(REPEL_FLOOR), log_ratio) + log(BASE_WEIGHT) - log_base_odds();
  return select(1.0, exp(min(log_kept, 0.0)), survey.rank > 0.0);
}

fn proposal_draw(uniforms: vec3f) -> Point {
  let normals = normal_point(uniforms.xy);
  let share = base_share();
  var point = base_point(normals, uniforms.xy);
  if (uniforms.z >= share) {
    point = shifted(choose_mode((uniforms.z - share) / (1.0 - share)), MODE_SCALE, normals);
  }
  // Every thread surveys here, in step, and the density then finds the survey done.
  let kept = kept_share(point);
  refused = uniforms.z < share && uniforms.z >= share * kept;
  return point;
}

fn proposal_log_density(point: Point) -> f32 {
  let share = base_share();
  let log_base = log(share * kept_share(point)) + base_log_density(point);
  let mixed = modes_log_density_beside(log_base, log(max(1.0 - share, 1e-30)), point);
  return select(mixed, log_base, mode_count() == 0.0);
}

fn proposal_learn(point: Point, log_f: f32) {
  _ = modes_log_density_beside(0.0, 0.0, point);
  if (modes_want(point, log_f)) {
    insert_mode(point, log_f);
  }
  learn_low(point, rank_of(REPEL_POWER * base_log_density(point) - log_f));
  if (history_count % STEER_EVERY == 0u) {
    // The base makes half of the proposals when τ0·E[ρ] = 1.
    let shortfall = 1.0 - exp(log_base_odds()) * kept_share(base_draw(random4().xy));
    remember(ODDS_AT, min(log_base_odds() + STEERING_GAIN * shortfall, log(HIGHEST_CEILING * BASE_WEIGHT)));
  }
  // What is kept must not depend on where a dispatch ends.
  last_survey_holds = false;
}

fn proposal_prepare() {
  weigh_modes();
}

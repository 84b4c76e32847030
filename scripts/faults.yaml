# Small faults for plant_faults.py: a method or tests that show it, what is wrong, the file,
# the right text and the wrong. One named after a metric must move that metric.
none:
  [none, "half-sample offsets", methods/none.py,
   "np.zeros(len(task.values))", "np.arange(len(task.values)) % 2 / 2 / len(task.grid)"]
periodogram:
  [periodogram, "a period one sample short", methods/periodogram.py,
   "else turns * len(task.grid) / (len(task.grid) - 1)", "else turns"]
least-squares-shift:
  [least-squares-shift, "the sub-sample step reversed", methods/shared/lags.py,
   "lag + min(max(offset", "lag - min(max(offset"]
landmark:
  [landmark, "median targets", methods/landmark.py,
   "np.nanmean(times", "np.nanmedian(times"]
continuous:
  [continuous, "a reversed warp", methods/continuous.py,
   "Estimate(best.warps,", "Estimate(2 * task.grid - best.warps,"]
moments:
  [moments, "a one-sample offset", methods/moments/criterion.py,
   "curves[rows[i], j]", "curves[rows[i], max(j - 1, 0)]"]
structural-expectation:
  [structural-expectation, "squared changes", methods/structural_expectation/__init__.py,
   "np.abs(np.diff(values))", "np.diff(values) ** 2"]
npmle:
  [npmle, "a triangular kernel", methods/npmle/kernel_mean.py,
   "(offsets / reach) ** 2", "np.abs(offsets / reach)"]
dtw:
  [dtw, "a half-sample offset", methods/dtw.py,
   "positions / counts / cells", "np.minimum((positions / counts + 0.5) / cells, 1)"]
elastic:
  [elastic, "a dropped square root", numerics/elastic/refinement.py,
   "np.sqrt(np.sqrt(size))", "np.sqrt(size)"]
bayes-importance:
  [bayes-importance, "a lost factor of two", methods/bayes_importance.py,
   "/ (2 * noise_variance)", "/ noise_variance"]
bayes-smc:
  [bayes-smc, "a dropped square root", methods/bayes/batch.py,
   "basis.T / 2", "basis.T"]
bayes-smc-group:
  [bayes-smc-group, "the template's error ignored", methods/bayes/posterior.py,
   "for_user(posterior.draws.warps, timing)", "for_user(posterior.draws.warps, common)"]
auto:
  [auto, "least squares trusted too little", methods/auto.py,
   "(noise / (misfit + 1e-12)) ** 2", "noise / (misfit + 1e-12)"]
pairwise:
  [pairwise, "too little trimmed", numerics/pooling.py,
   "np.array([0.25, 0.75]), weights", "np.array([0.05, 0.95]), weights"]
penalty:
  [elastic, "a dropped square root", numerics/elastic/penalty.py,
   "(np.sqrt(slopes) - 1) ** 2", "(slopes - 1) ** 2"]
# This strain goes into the phase distances, which the gate does not score.
strain:
  [tests/methods/test_elastic.py, "a dropped square root", numerics/elastic/costs.py,
   "(root - 1) ** 2", "(root**2 - 1) ** 2"]
sweeps:
  [elastic, "a steep step that meets the wrong cells", numerics/elastic/tables.py,
   "share * q[shift + j]", "share * q[j]"]
prices:
  [elastic, "one penalty for curves that are searched together", numerics/elastic/search.py,
   "(prices[0] / prices)", "1.0"]
coarsening:
  [elastic, "a cell's remainder lost", numerics/elastic/search.py,
   "(1 - share) * x[j]", "0.0"]
# This cosine only decides whether a fit warns.
cosines:
  [tests/numerics/test_agreement.py, "a dropped square root", numerics/agreement.py,
   "np.sqrt(a_square * b_square)", "a_square * b_square"]
structure:
  [continuous, "a correlation at lag zero", fitting/screening/blanks.py,
   "y * last if j", "y * y if j"]
inversion:
  [elastic, "inverted curves left as they are", fitting/screening/inversion.py,
   "values[row] = twice_median - values[row]", "values[row] = values[row]"]
glitches:
  [continuous, "a straight bridge", fitting/screening/glitches.py,
   "y[around], 3)", "y[around], 1)"]
blanks:
  [continuous, "blanks kept", fitting/screening/steps.py,
   "np.flatnonzero(varying & ~blank)", "np.flatnonzero(varying)"]
completion:
  [elastic, "a reversed warp", fitting/completion.py,
   "backwards=True", "backwards=False"]
channels:
  [elastic, "a dropped square root", fitting/channels.py,
   "np.sqrt((shared + 1e-6) / (1 - shared + _MIN_MISFIT))", "(shared + 1e-6) / (1 - shared + _MIN_MISFIT)"]
cycles:
  [elastic-cyclic, "a period one sample short", fitting/cycles.py,
   "len(curves.t) / (len(curves.t) - 1)", "1.0001"]
warp_rmse:
  [none, "a dropped square root", metrics/truth.py,
   "np.sqrt(_weighted_mean(comparison.t, squares, weights))", "_weighted_mean(comparison.t, squares, weights)"]
weighted_warp_rmse:
  [none, "squared weights", metrics/truth.py,
   "comparison.weights, 0.0", "comparison.weights**2, 0.0"]
fisher_rao:
  [none, "the sine of the arc", numerics/sphere.py,
   "2 * np.arctan2(norm(a - b), norm(a + b))", "np.sin(2 * np.arctan2(norm(a - b), norm(a + b)))"]
template_mise:
  [none, "absolute errors", metrics/truth.py,
   "(centred - true_template) ** 2", "np.abs(centred - true_template)"]
population_mise:
  [none, "the sample's template", metrics/truth.py,
   "columns(comparison.truth.template)", "comparison.true_template"]
shift_rmse:
  [none, "errors about their mean", metrics/truth.py,
   "np.sqrt(np.mean(comparison.shift_errors**2))", "np.std(comparison.shift_errors)"]
shift_rmse_bound:
  [none, "one sample too few", metrics/truth.py,
   "len(t) * np.mean", "(len(t) - 1) * np.mean"]
gross_error_share:
  [none, "one side only", metrics/truth.py,
   "np.abs(comparison.shift_errors) >", "comparison.shift_errors >"]
shift_mise:
  [periodogram, "1 for Silverman's 1.06", metrics/density.py,
   "float(1.06 *", "float(1.0 *"]
noise_sd_ratio:
  [npmle, "an inverted ratio", metrics/truth.py,
   "estimate / comparison.truth.noise_sd", "comparison.truth.noise_sd / estimate"]
warp_coverage:
  [bayes-importance, "a 90% band", metrics/coverage.py,
   "[0.025, 0.975]", "[0.05, 0.95]"]
inverse_coverage:
  [structural-expectation-paper, "a half-sample offset", metrics/coverage.py,
   "_share_within(t, low", "_share_within(t + t[1] / 2, low"]
inverse_warp_coverage:
  [structural-expectation-paper, "a reversed warp", metrics/coverage.py,
   "algebra.invert(t, comparison.truth.warps[comparison.scored])", "comparison.truth.warps[comparison.scored]"]
sync:
  [landmark, "sds for variances", metrics/observed.py,
   "after[varying] / before[varying]", "np.sqrt(after / before)[varying]"]
fitted_sync:
  [none, "no smoothing", metrics/observed.py,
   "fit.apply(_smoothed(fit.curves))", "fit.aligned"]
sigma:
  [none, "a dropped square root", metrics/observed.py,
   "np.sqrt(squares[counts > 0] / counts[counts > 0])", "(squares[counts > 0] / counts[counts > 0])"]
distortion:
  [landmark, "a reversed warp", metrics/observed.py,
   "(slopes - 1)", "(1 / slopes - 1)"]
amplitude_distance:
  [landmark, "a dropped square root", metrics/observed.py,
   "np.linalg.norm(differences)", "np.sum(differences**2)"]
best_draw_distance:
  [bayes-importance, "half of the draws", metrics/observed.py,
   "for warp in draws", "for warp in draws[::2]"]
converged:
  [none, "an inverted flag", metrics/observed.py,
   "float(fit.converged)", "float(not fit.converged)"]
weighted_warp_coverage:
  [bayes-importance, "no weights", metrics/coverage.py,
   "np.average(bands.covered, weights=bands.weights)", "np.average(bands.covered)"]
coverage_width:
  [bayes-importance, "half of the band", metrics/coverage.py,
   "widths=high - low", "widths=high - true"]
mark_error:
  [elastic, "squared misses", metrics/withheld.py,
   "np.nansum(np.abs(misses), axis=1)", "np.nansum(misses**2, axis=1)"]
held_out_error:
  [elastic, "a curve in its own prediction", metrics/withheld.py,
   "aligned.sum(axis=0) - aligned", "aligned.sum(axis=0) + 0 * aligned"]
own_timing_found:
  [elastic, "the warps ignored", inference/decomposition.py,
   "shows_timing, fit.warps - t,", "shows_timing, fit.warps * 0,"]
template_coverage:
  [elastic, "no uncertainty of timing", inference/bands.py,
   "critical * standard_errors(delays, 0)", "0 * standard_errors(delays, 0)"]

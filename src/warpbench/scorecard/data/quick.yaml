# This suite is frozen. Any change to its data takes a new version, new checksums and new published results.
version: 1
# A family's data sets are shared equally among its lines.
data_sets_per_family: 4

simulated:
  shifted pulses:
    - {scenario: hodgkin-huxley, n_curves: 5, noise_variance: 0.004}
    - {scenario: ecg-beat, n_curves: 5, noise_variance: 0.025}
    - {scenario: shifted-sine, n_curves: 8, noise_variance: 0.0016}
    - {scenario: shifted-sine, n_curves: 8, noise_variance: 0.04}
  single bumps:
    - {scenario: gaussian-bumps, n_curves: 8, noise_variance: 0.000064}
    - {scenario: split-bumps, n_curves: 8, noise_variance: 0.0016}
    - {scenario: peak-trough, n_curves: 8, noise_variance: 0.006}
    - {scenario: peak-trough-drift, n_curves: 8, noise_variance: 0.00025}
  rough warps:
    - {scenario: monotone-sine, n_curves: 8, noise_variance: 0.035}
    - {scenario: damped-sine, n_curves: 8, noise_variance: 0.015}
  smooth peaks:
    - {scenario: amplitude-variation, n_curves: 8, noise_variance: 0.0004}
    - {scenario: missing-peak, n_curves: 8, noise_variance: 0.01}
    - {scenario: outlying-curves, n_curves: 8, noise_variance: 0.0004}
    - {scenario: coloured-noise, n_curves: 8, noise_variance: 0.01}
  hidden-landmarks:
    - {scenario: hidden-landmarks, n_curves: 8, noise_variance: 0.0016}
    - {scenario: hidden-landmarks, n_curves: 8, noise_variance: 0.04}
  real-amplitudes:
    - {scenario: real-amplitudes, n_curves: 8, noise_variance: 0.04}
    - {scenario: real-amplitudes, n_curves: 8, noise_variance: 1}
  cyclic-peaks:
    - {scenario: cyclic-peaks, n_curves: 8, noise_variance: 0.0004}
    - {scenario: cyclic-peaks, n_curves: 8, noise_variance: 0.01}
  chromatograms:
    - {scenario: chromatograms, n_curves: 5, noise_variance: 0.0001, height_sd: 0.1, absent: 0, front: 0, baseline: 4}
    - {scenario: chromatograms, n_curves: 5, noise_variance: 0.0001, height_sd: 0.6, absent: 0.2, front: 50, baseline: 0}
  spectra:
    - {scenario: spectra, n_curves: 5, noise_variance: 0.0001, max_shift: 2, height_sd: 0.6}
    - {scenario: spectra, n_curves: 5, noise_variance: 0.0001, max_shift: 5, height_sd: 0.1}
  evoked:
    - {scenario: evoked, n_curves: 8, noise_variance: 1, height: 6}
    - {scenario: evoked, n_curves: 8, noise_variance: 1, height: 1.5}
  spikes:
    - {scenario: spikes, n_curves: 8, noise_variance: 0.25, n_channels: 4}
    - {scenario: spikes, n_curves: 8, noise_variance: 1, n_channels: 12}
  two-kinds:
    - {scenario: two-kinds, n_curves: 8, noise_variance: 0.001, other: reshaped, share: 0.4}
    - {scenario: two-kinds, n_curves: 8, noise_variance: 0.001, other: inverted, share: 0.2}
  pauses:
    - {scenario: pauses, n_curves: 5, noise_variance: 0.0004, pause_sd: 1}
    - {scenario: pauses, n_curves: 5, noise_variance: 0.01, pause_sd: 0.4}
  speeds:
    - {scenario: speeds, n_curves: 8, noise_variance: 0.0004, spread: 0.3}
    - {scenario: speeds, n_curves: 8, noise_variance: 0.01, spread: 0.1}
  steps:
    - {scenario: steps, n_curves: 8, noise_variance: 0.0025, spread: 0.08, height_sd: 0.6}
    - {scenario: steps, n_curves: 8, noise_variance: 0.0025, spread: 0.2, height_sd: 0.2}
  onsets:
    - {scenario: onsets, n_curves: 8, noise_variance: 0.0009, shape_sd: 0.5}
    - {scenario: onsets, n_curves: 8, noise_variance: 0.006, shape_sd: 0.2}

real:
  gait:
    - {dataset: gait-angles, fitted_on: hip}
    - {dataset: gait-angles, fitted_on: knee}
  walking:
    - {dataset: walking-axes, fitted_on: x}
    - {dataset: walking-axes, fitted_on: up}
    - {dataset: walking-axes, fitted_on: z}
  dryer:
    - {dataset: dryer, first: 1, last: 18}
    - {dataset: dryer, first: 19, last: 36}
    - {dataset: dryer, first: 37, last: 54}
    - {dataset: dryer, first: 55, last: 71}
  nylon:
    - {dataset: nylon, first: 1, last: 15}
    - {dataset: nylon, first: 16, last: 29}
    - {dataset: nylon, first: 30, last: 43}
    - {dataset: nylon, first: 44, last: 57}

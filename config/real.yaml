# Real curves of four more fields as judges. LUDB needs the `real` extra, which the lock includes:
#   ./run snakemake --cores all --configfile config/real.yaml
# Each set is downloaded once, to downloads/NAME. To use a folder that has it, whole or in part, or to go
# without it, add for example
#   --config ludb=FOLDER piano=False
# The results of the default run are kept, and its report's tables of real data grow.
overrides:
  real:
    names:
      records-1-100: LUDB patients 1–100
      records-101-200: LUDB patients 101–200
    families:
      heartbeats: [ludb]
      neurons: [sniff]
    experiments:
      # Patients are fitted in groups of about 20, none of which spans both halves.
      records-1-100: {ludb: {first: 1, last: 100}, grid: &leads {n_leads: [1, 12], lead: [II, V2, V5]}}
      records-101-200: {ludb: {first: 101, last: 200}, grid: *leads}
      birdsong: {dataset: birdsong}
      piano: {dataset: piano}
      sniff: {dataset: sniff}
    tables:
      real-marks-halves:
        kind: subjects
        caption: The two halves of LUDB apart, averaged over leads II, V2 and V5.
        where: {scenario: ludb}
        rows: [n_leads, method]
        columns: [experiment]
        metrics: [mark_error]
        shown: [rank, mark_error, share_left, share_low, share_high]
        side_by_side: true

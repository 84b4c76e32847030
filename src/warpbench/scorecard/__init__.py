"""One method's scorecard: its errors on a frozen suite of data sets, ranked among published results."""

# The seconds that one fit may take. The slowest published fit of the quick suite takes about half.
TIMEOUT = 120.0
# The share by which a method's error may grow between two cards. Set by judgement: doubling the error
# in one family adds 3.5%, and so fails the check.
MARGIN = 0.02

"""The questions that follow a calibration. A study is a method that also concludes."""

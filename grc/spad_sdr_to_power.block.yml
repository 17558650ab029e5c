id: spad_sdr_to_power
label: SDR to Power
category: '[SPAD]'
flags: [python]

parameters:
- id: samp_rate
  label: Sample rate (Hz)
  dtype: real
  default: '50e6'
  hide: part
- id: sample_type
  label: Sample type
  dtype: enum
  default: complex
  options: [complex, float]
  option_labels: [Complex, Float]
  hide: part
- id: bias
  label: Bias (W)
  dtype: real
  default: '5e-3'
- id: swing
  label: Swing (W)
  dtype: real
  default: '5e-3'
- id: clip
  label: Clip (σ)
  dtype: real
  default: '3'
- id: level
  label: Input level (RMS)
  dtype: raw
  default: None
- id: calibration_samples
  label: Calibration length (samples)
  category: Advanced
  dtype: int
  default: '65536'
  hide: part
- id: dc_corner
  label: DC corner (Hz)
  category: Advanced
  dtype: raw
  default: None
  hide: part
- id: if_frequency
  label: Digital IF (Hz)
  dtype: real
  default: '0'
- id: if_phase
  label: IF phase (rad)
  category: Advanced
  dtype: real
  default: '0'
  hide: part
- id: low_latency
  label: Low latency
  category: Advanced
  dtype: enum
  default: 'False'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part

inputs:
- label: sdr
  domain: stream
  dtype: ${ sample_type }
- domain: message
  id: cmd
  optional: true

outputs:
- label: watts
  domain: stream
  dtype: float

asserts:
- ${ 1 <= samp_rate <= 1e13 }
- ${ 0 <= bias <= 1e6 }
- ${ 0 <= swing <= 1e6 }
- ${ 10e-3 <= clip <= 100 }
- ${ level is None or 1e-20 <= level <= 1e18 }
- ${ 1024 <= calibration_samples <= 2**24 }
- ${ dc_corner is None or 0 <= dc_corner }
- ${ -1000 <= if_phase <= 1000 }
- ${ sample_type != 'complex' or -0.5 <= if_frequency / samp_rate <= 0.5 }
- ${ sample_type != 'float' or 0 <= if_frequency / samp_rate <= 0.45 }
- ${ dc_corner is None or dc_corner <= 1e-4 * samp_rate }
- >-
  ${ bool not in map(type, [samp_rate, bias, swing, clip, level, calibration_samples, dc_corner,
  if_frequency, if_phase]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.sdr_to_power(
        samp_rate=${samp_rate},
        sample_type='${sample_type}',
        bias=${bias},
        swing=${swing},
        clip=${clip},
        level=${level or None},
        calibration_samples=${calibration_samples},
        dc_corner=${dc_corner or None},
        if_frequency=${if_frequency},
        if_phase=${if_phase},
        low_latency=${low_latency},
    )
  # Companion takes a keyword for the variable of that name, so the names are in quotes.
  callbacks:
  - |-
    configure(**{
        'samp_rate': ${samp_rate},
        'if_frequency': ${if_frequency},
        'dc_corner': ${dc_corner or None},
    })
  - set_bias(${bias})
  - set_swing(${swing})
  - set_clip(${clip})
  - set_level(${level or None})
  - set_calibration_samples(${calibration_samples})
  - set_if_phase(${if_phase})

documentation: |-
  Turns an SDR's samples into light: bias + swing·x/(clip·level). AC coupling has removed the \
  bias, so it is given here. Have the transmitter on while the level is measured.

  Input: an SDR's samples. The port cmd takes a dictionary or a pair of parameter names and \
  values. The pair (calibrate . 1) there measures the input level again.
  Output: optical power in watts, within bias ± swing and never negative.

  Parameters:
  Sample rate (Hz): That of the SDR.
  Sample type: Type of the SDR's samples. Fixed while running.
  Bias (W): Power for an input of zero.
  Swing (W): Largest departure from the bias.
  Clip (σ): Input that gives the whole swing, in multiples of level.
  Input level (RMS): Without the DC. None measures it at the start, then holds it.
  Calibration length (samples): Length of a measurement of the level.
  DC corner (Hz): Of the DC tracker. None is 1/100000 of the sample rate, and 0 keeps the DC.
  Digital IF (Hz): Digital IF, which the waveform's DC moves to; 0 is real baseband.
  IF phase (rad): Phase of the IF carrier at the first sample.
  Low latency: Small buffers, and no wait for the first calibration. Fixed while running.

file_format: 1

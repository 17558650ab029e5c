id: spad_response_curve
label: Response Curve
category: '[SPAD]'
flags: [python]

parameters:
- id: array
  label: Array
  dtype: raw
  default: spad.SpadArray()
- id: samp_rate
  label: Sample rate (Hz)
  dtype: real
  default: '50e6'
  hide: part
- id: channel_gain
  label: Channel gain
  dtype: real
  default: '1'
- id: background_power
  label: Background light (W)
  dtype: real
  default: '10e-9'
  hide: part
- id: low_dbm
  label: Lowest power (dBm)
  dtype: real
  default: '-65'
  hide: part
- id: high_dbm
  label: Highest power (dBm)
  dtype: real
  default: '-14'
  hide: part
- id: points
  label: Points
  category: Advanced
  dtype: int
  default: '256'
  hide: part
- id: window
  label: Window (samples)
  category: Advanced
  dtype: int
  default: '500000'
  hide: part

inputs:
- label: watts
  domain: stream
  dtype: float
- domain: message
  id: cmd
  optional: true

outputs:
- label: curve
  domain: stream
  dtype: float
  vlen: ${ points }
- label: swing
  domain: stream
  dtype: float
  vlen: ${ points }
  optional: true
- label: point
  domain: stream
  dtype: float
  vlen: ${ points }
  optional: true

asserts:
- ${ isinstance(array, spad.SpadArray) }
- ${ 1 <= samp_rate <= 1e13 }
- ${ 0 <= channel_gain <= 1e12 }
- ${ 0 <= background_power <= 1000 }
- ${ -200 <= low_dbm <= 60 }
- ${ -200 <= high_dbm <= 60 }
- ${ 2 <= points <= 8192 }
- ${ 1 <= window <= 1e12 }
- ${ high_dbm - low_dbm >= 1 }
- >-
  ${ bool not in map(type, [samp_rate, channel_gain, background_power, low_dbm, high_dbm, points,
  window]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.response_curve(
        array=${array},
        samp_rate=${samp_rate},
        channel_gain=${channel_gain},
        background_power=${background_power},
        low_dbm=${low_dbm},
        high_dbm=${high_dbm},
        points=${points},
        window=${window},
    )
  # Companion takes a keyword for the variable of that name, so the names are in quotes.
  callbacks:
  - |-
    configure(**{'low_dbm': ${low_dbm}, 'high_dbm': ${high_dbm}})
  - set_array(${array})
  - set_samp_rate(${samp_rate})
  - set_channel_gain(${channel_gain})
  - set_background_power(${background_power})
  - set_window(${window})

documentation: |-
  Shows where the light lies on the array's response. Connect a QT GUI Vector Sink with three \
  inputs, whose x axis runs from the lowest to the highest power.

  Input: optical power in watts, as the channel gets it. The port cmd takes a dictionary or a \
  pair of parameter names and values.
  Output: a vector on each port, given twice for each window. curve is the mean count under \
  steady light. swing is the curve within one standard deviation of the mean power, and point is \
  the curve at the mean power. Both are 0 elsewhere.

  Parameters:
  Array: The ID of a SPAD Array block. spad.SpadArray() is the paper's array.
  Sample rate (Hz): Of the stream. A throttle may run slower without changing the physics.
  Channel gain: Fraction of the input power that reaches the detector.
  Background light (W): Background light on the detector.
  Lowest power (dBm): Signal power at the left end.
  Highest power (dBm): Signal power at the right end.
  Points: Length of each vector. Fixed while running.
  Window (samples): Input for each vector.

file_format: 1

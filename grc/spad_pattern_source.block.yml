id: spad_pattern_source
label: Pattern Source
category: '[SPAD]'
flags: [python]

parameters:
- id: seed
  label: Pattern seed
  dtype: int
  default: '0'
- id: length
  label: Length (bytes)
  category: Advanced
  dtype: raw
  default: None
  hide: part

outputs:
- label: bytes
  domain: stream
  dtype: byte

asserts:
- ${ length is None or 0 <= length and length % 1 == 0 }
- ${ bool not in map(type, [seed, length]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.pattern_source(
        seed=${seed},
        length=${length or None},
    )

documentation: |-
  Test data that Error Meter can check with no copy of it.

  Output: random bytes that repeat for a seed.

  Parameters:
  Pattern seed: The same in Pattern Source and Error Meter. Fixed while running.
  Length (bytes): None is endless. Fixed while running.

file_format: 1

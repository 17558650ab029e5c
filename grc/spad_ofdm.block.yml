id: spad_ofdm
label: OFDM Settings
category: '[SPAD]'
flags: [show_id, python]

parameters:
- id: fft_len
  label: FFT length
  dtype: int
  default: '1024'
  options: ['16', '32', '64', '128', '256', '512', '1024', '2048', '4096', '8192', '16384']
- id: cp_len
  label: Cyclic prefix (samples)
  dtype: int
  default: '16'
- id: order
  label: QAM order
  dtype: int
  default: '16'
  options: ['4', '8', '16', '32', '64', '128', '256', '512', '1024']
- id: scheme
  label: Scheme
  dtype: enum
  default: dco
  options: [dco, aco]
  option_labels: [DCO, ACO]
- id: guard_low
  label: Low guard (subcarriers)
  dtype: int
  default: '0'
  hide: part
- id: guard_high
  label: High guard (subcarriers)
  dtype: int
  default: '0'
  hide: part
- id: frame_symbols
  label: Frame length (symbols)
  category: Advanced
  dtype: raw
  default: None
  hide: part
- id: loading
  label: Bit loading
  category: Advanced
  dtype: raw
  default: None
  hide: part

# Companion builds the value, and shows the message of any ValueError.
value: >-
  ${ spad.Ofdm(
  fft_len, cp_len, order, scheme, guard_low, guard_high, frame_symbols, loading) }

asserts:
- ${ fft_len in [2**n for n in range(4, 15)] }
- ${ 0 <= cp_len <= 16384 }
- ${ order in (4, 8, 16, 32, 64, 128, 256, 512, 1024) }
- ${ 0 <= guard_low <= 8190 }
- ${ 0 <= guard_high <= 8190 }
- ${ frame_symbols is None or 1 <= frame_symbols <= 2**16 and frame_symbols % 1 == 0 }

templates:
  imports: from gnuradio import spad
  # Companion takes a keyword for the variable of that name, so the names are in quotes.
  var_make: |-
    self.${id} = ${id} = spad.Ofdm(**{
        'fft_len': ${fft_len},
        'cp_len': ${cp_len},
        'order': ${order},
        'scheme': '${scheme}',
        'guard_low': ${guard_low},
        'guard_high': ${guard_high},
        'frame_symbols': ${frame_symbols or None},
        'loading': ${loading or None},
    })
  callbacks:
  - |-
    self.set_${id}(self.get_${id}().replace(**{'order': ${order}, 'loading': ${loading or None}}))

documentation: |-
  A variable that describes the OFDM format. Enter its ID as OFDM settings in the modulator, the \
  demodulator, the meter, the probe and the adapter, so that they cannot disagree.

  Output: a spad.Ofdm under this block's ID. The block has no ports.

  Parameters:
  FFT length: A power of two from 16 to 16384. Fixed while running.
  Cyclic prefix (samples): It must cover the dead time and the echoes of the path. Fixed while \
  running.
  QAM order: A power of two from 4 to 1024.
  Scheme: DCO, or ACO on the odd subcarriers, for which the lower clip must be 0. Fixed while \
  running.
  Low guard (subcarriers): Subcarriers left empty above DC. Fixed while running.
  High guard (subcarriers): Subcarriers left empty below Nyquist. Fixed while running.
  Frame length (symbols): Data symbols in a frame. None gives 128 at an FFT length of 1024. \
  Fixed while running.
  Bit loading: A list with the bits of each subcarrier in use. None gives them all the QAM \
  order.

file_format: 1

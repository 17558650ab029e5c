id: spad_array
label: SPAD Array
category: '[SPAD]'
flags: [show_id, python]

parameters:
- id: device
  label: Device
  dtype: enum
  default: own
  options: [own, paper, microfj-30020, microfj-30035, file]
  option_labels: [Own values, The paper's array, MicroFJ-30020, MicroFJ-30035, Device file]
- id: device_file
  label: Device file
  dtype: file_open
  default: ''
  hide: ${ 'none' if device == 'file' else 'all' }
- id: pixels
  label: Pixels
  dtype: int
  default: '8192'
  hide: ${ 'none' if device == 'own' else 'all' }
- id: dead_time
  label: Dead time (s)
  dtype: real
  default: '10e-9'
  hide: ${ 'none' if device == 'own' else 'all' }
- id: pde
  label: PDE
  dtype: real
  default: '0.35'
  hide: ${ 'none' if device == 'own' else 'all' }
- id: wavelength
  label: Wavelength (m)
  dtype: real
  default: '450e-9'
  hide: ${ 'part' if device == 'own' else 'all' }
- id: dark_count_rate
  label: Dark count rate (Hz)
  dtype: real
  default: '500e3'
  hide: ${ 'part' if device == 'own' else 'all' }
- id: afterpulsing
  label: Afterpulsing
  dtype: real
  default: '0.0075'
  hide: ${ 'part' if device == 'own' else 'all' }
- id: crosstalk
  label: Crosstalk
  dtype: real
  default: '0.025'
  hide: ${ 'part' if device == 'own' else 'all' }
- id: quenching
  label: Quenching
  dtype: enum
  default: passive
  options: [passive, active, recharge]
  option_labels: [Passive, Active, Recharge]
  hide: ${ 'none' if device == 'own' else 'all' }
- id: correlated_noise
  label: Correlated noise
  category: Advanced
  dtype: enum
  default: lumped
  options: [lumped, events]
  option_labels: [Lumped, Events]
  hide: ${ 'part' if device == 'own' else 'all' }
- id: afterpulse_delay
  label: Afterpulse delay (s)
  category: Advanced
  dtype: real
  default: '20e-9'
  hide: ${ 'part' if device == 'own' and correlated_noise == 'events' else 'all' }
- id: overvoltage
  label: Overvoltage (V)
  category: Advanced
  dtype: real
  default: '3'
  hide: ${ 'part' if device == 'own' and quenching == 'recharge' else 'all' }
- id: characteristic_voltage
  label: Characteristic voltage (V)
  category: Advanced
  dtype: real
  default: '2.04'
  hide: ${ 'part' if device == 'own' and quenching == 'recharge' else 'all' }
- id: cell_capacitance
  label: Cell capacitance (F)
  category: Advanced
  dtype: real
  default: '46e-15'
  hide: ${ 'part' if device == 'own' and quenching == 'recharge' else 'all' }

# Companion builds the value, and shows the message of any ValueError.
value: >-
  ${ spad.SpadArray(
  pixels, dead_time, pde, wavelength, dark_count_rate, afterpulsing, crosstalk,
  quenching, correlated_noise, afterpulse_delay, overvoltage, characteristic_voltage,
  cell_capacitance)
  if device == 'own' else spad.load_device(device_file if device == 'file' else device) }

asserts:
- ${ device != 'file' or device_file }

templates:
  imports: from gnuradio import spad
  # Companion takes a keyword for the variable of that name, so the names are in quotes.
  var_make: |-
    % if device == 'own':
    self.${id} = ${id} = spad.SpadArray(**{
        'pixels': ${pixels},
        'dead_time': ${dead_time},
        'pde': ${pde},
        'wavelength': ${wavelength},
        'dark_count_rate': ${dark_count_rate},
        'afterpulsing': ${afterpulsing},
        'crosstalk': ${crosstalk},
        'quenching': '${quenching}',
        'correlated_noise': '${correlated_noise}',
        'afterpulse_delay': ${afterpulse_delay},
        'overvoltage': ${overvoltage},
        'characteristic_voltage': ${characteristic_voltage},
        'cell_capacitance': ${cell_capacitance},
    })
    % else:
    self.${id} = ${id} = spad.load_device(${device_file if device == 'file' else repr(str(device))})
    % endif
  callbacks:
  - |-
    % if device == 'own':
    self.set_${id}(spad.SpadArray(**{
        'pixels': ${pixels},
        'dead_time': ${dead_time},
        'pde': ${pde},
        'wavelength': ${wavelength},
        'dark_count_rate': ${dark_count_rate},
        'afterpulsing': ${afterpulsing},
        'crosstalk': ${crosstalk},
        'quenching': '${quenching}',
        'correlated_noise': '${correlated_noise}',
        'afterpulse_delay': ${afterpulse_delay},
        'overvoltage': ${overvoltage},
        'characteristic_voltage': ${characteristic_voltage},
        'cell_capacitance': ${cell_capacitance},
    }))
    % else:
    self.set_${id}(spad.load_device(${device_file if device == 'file' else repr(str(device))}))
    % endif

documentation: |-
  A variable that describes the detector. Enter its ID as Array in the channel, the probe and \
  the adapter, so that they cannot disagree. It may change while running.

  Output: a spad.SpadArray under this block's ID. The block has no ports.

  Parameters:
  Device: Own values, which start as the paper's; a device that ships with gr-spad; or a file. \
  The MicroFJ devices need the photon model.
  Device file: The full path of a TOML file, such as gr_spad fit writes.
  Pixels: Number of pixels.
  Dead time (s): Dead time, or recharge time constant; 0 is an ideal counter.
  PDE: Photon detection efficiency of a ready pixel.
  Wavelength (m): Wavelength of the light.
  Dark count rate (Hz): Dark count rate of the whole array.
  Afterpulsing: Afterpulsing probability.
  Crosstalk: Crosstalk probability.
  Quenching: How a pixel recovers. Recharge, the analogue SiPM law, needs the photon model.
  Correlated noise: Afterpulsing and crosstalk lumped into the rate, or as events, which need \
  the photon model.
  Afterpulse delay (s): Mean delay of an afterpulse event after the dead time.
  Overvoltage (V): Overvoltage of a recharged cell.
  Characteristic voltage (V): V_c in the firing probability 1 − exp(−v/V_c).
  Cell capacitance (F): Capacitance of a cell.

file_format: 1

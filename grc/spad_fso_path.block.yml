id: spad_fso_path
label: FSO Path
category: '[SPAD]'
flags: [python]

parameters:
- id: samp_rate
  label: Sample rate (Hz)
  dtype: real
  default: '50e6'
  hide: part
- id: distance
  label: Distance (m)
  dtype: real
  default: '1000'
- id: divergence_half_angle
  label: Divergence half-angle (rad)
  dtype: real
  default: '3e-3'
  hide: part
- id: aperture_diameter
  label: Aperture diameter (m)
  dtype: real
  default: '0.02'
  hide: part
- id: attenuation
  label: Attenuation (1/m)
  dtype: real
  default: '0'
  hide: part
- id: wavelength
  label: Wavelength (m)
  dtype: real
  default: '450e-9'
  hide: part
- id: cn2
  label: Cn² (m^-2/3)
  dtype: real
  default: '1e-14'
- id: alpha
  label: Alpha
  category: Advanced
  dtype: raw
  default: None
  hide: part
- id: beta
  label: Beta
  category: Advanced
  dtype: raw
  default: None
  hide: part
- id: coherence_time
  label: Coherence time (s)
  dtype: real
  default: '1e-3'
- id: seed
  label: Seed
  category: Advanced
  dtype: raw
  default: None
  hide: part

inputs:
- label: watts
  domain: stream
  dtype: float
- domain: message
  id: cmd
  optional: true

outputs:
- label: watts
  domain: stream
  dtype: float

asserts:
- ${ 1 <= samp_rate <= 1e13 }
- ${ 1e-3 <= distance <= 1e9 }
- ${ 1e-9 <= divergence_half_angle <= 1 }
- ${ 1e-6 <= aperture_diameter <= 100 }
- ${ 0 <= attenuation <= 1e6 }
- ${ 10e-9 <= wavelength <= 100e-6 }
- ${ 0 <= cn2 <= 1e-6 }
- ${ alpha is None or 0.1 <= alpha <= 1e12 }
- ${ beta is None or 0.1 <= beta <= 1e12 }
- ${ 1e-12 <= coherence_time <= 1e6 }
- ${ seed is None or seed % 1 == 0 }
- ${ coherence_time * samp_rate >= 1 - 1e-9 or not (cn2 or alpha or beta) }
- >-
  ${ bool not in map(type, [samp_rate, distance, divergence_half_angle, aperture_diameter,
  attenuation, wavelength, cn2, alpha, beta, coherence_time, seed]) }

templates:
  imports: from gnuradio import spad
  make: |-
    spad.fso_path(
        samp_rate=${samp_rate},
        distance=${distance},
        divergence_half_angle=${divergence_half_angle},
        aperture_diameter=${aperture_diameter},
        attenuation=${attenuation},
        wavelength=${wavelength},
        cn2=${cn2},
        alpha=${alpha or None},
        beta=${beta or None},
        coherence_time=${coherence_time},
        seed=${seed or None},
    )
  # Companion takes a keyword for the variable of that name, so the names are in quotes.
  callbacks:
  - |-
    configure(**{'samp_rate': ${samp_rate}, 'coherence_time': ${coherence_time}})
  - set_distance(${distance})
  - set_divergence_half_angle(${divergence_half_angle})
  - set_aperture_diameter(${aperture_diameter})
  - set_attenuation(${attenuation})
  - set_wavelength(${wavelength})
  - set_cn2(${cn2})
  - set_alpha(${alpha or None})
  - set_beta(${beta or None})

documentation: |-
  A free-space path with beam spread, attenuation and Gamma-Gamma fading.

  Input: the source's power in watts. The port cmd takes a dictionary or a pair of parameter \
  names and values.
  Output: the power at the detector in watts.

  Parameters:
  Sample rate (Hz): Of the stream. A throttle may run slower without changing the physics.
  Distance (m): Length of the path.
  Divergence half-angle (rad): Angle from the beam's axis to its 1/e² edge.
  Aperture diameter (m): Diameter of the receiver's aperture.
  Attenuation (1/m): Beer-Lambert coefficient of fog or water; 1 dB/km is 2.3e-4.
  Wavelength (m): Wavelength of the light.
  Cn² (m^-2/3): Strength of the turbulence. 0 gives a steady path.
  Alpha: Large-scale Gamma-Gamma shape. None takes it from Cn².
  Beta: Small-scale Gamma-Gamma shape. None takes it from Cn².
  Coherence time (s): Lag at which the turbulence's correlation is 1/e.
  Seed: A whole number repeats the random stream. None draws a fresh one. Fixed while running.

file_format: 1

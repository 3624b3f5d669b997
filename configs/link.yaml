# Received power, SNR and Shannon rate. 5.25 dB/km is the standard atmosphere at 300 GHz (ITU-R P.676).
carrier_frequency: 300 GHz
array: {elements: 400}
trajectory: {type: parabola, beta: 0.0008, z_end: 15}
link:
  tx_power: 20 dBm
  bandwidth: 10 GHz
  noise_figure: 10 dB
  rx_gain: 20 dBi
  gas_loss: 5.25 dB/km
scheme: [abf, tm]

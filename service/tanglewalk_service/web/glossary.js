// What each single value of a result is called and means, in the order in which they are shown.

export const GLOSSARY = {
  certified_e_g: ["Certified E_g", "A lower bound from your counts, whatever the state"],
  confidence: ["Confidence", "The certified bound holds in at least this share of experiments"],
  entangled: ["Entangled", "Whether the data show it. “No” does not show that it is separable"],
  post_selected: ["Post-selected", "Events were thrown away, and the numbers are for the state that is left"],
  assumes_pure: ["Only if pure", "Counts carry no phases, and a mixture with the same ones may have no entanglement"],
  e_g: ["E_g", "1 minus the best overlap with a product state. If not exact, the best value found"],
  e_g_lower: ["Proved lower bound", "This state's E_g is at least this, counting noise aside"],
  e_g_low: ["68 % interval, from", "The spread of E_g that counting noise causes"],
  e_g_high: ["68 % interval, to", ""],
  exact: ["Exact", "Whether the proved bound meets the value found"],
  value: ["Value", "What the design reaches; for a witness, its threshold minus your measurement"],
  maximum: ["Maximum", "No state with these parts or modes has more"],
  reaches_maximum: ["Reaches the maximum", "If not, the value is only the best found"],
  genuine: ["Genuine entanglement", "The least E_g of any cut of the parts in two"],
  entropy: ["Entropy", "Of entanglement between the two parts, in bits"],
  concurrence: ["Concurrence", "From 0 for a separable pair of qubits to 1 for a Bell pair"],
  negativity: ["Negativity", "Above 0 only if entangled; ½ for a Bell pair"],
  depth: ["Depth", "At least so many parts are entangled with each other"],
  fidelity: ["Fidelity", "With the target"],
  purity: ["Purity", "1 for a pure state, and less for a mixed one"],
  spread: ["Spread", "The standard deviation of the position"],
  meyer_wallach: ["Meyer-Wallach Q", "How mixed a single mode is, on average"],
  success_probability: ["Chance of success", "Of no loss, the herald and the post-selection"],
  measured: ["Measured", "Your fidelity or expectation"],
  threshold: ["Threshold", "No separable state gives more"],
  margin: ["Margin", "Standard errors by which your measurement passes the threshold"],
  noise_tolerance: ["Noise tolerance", "The share of white noise that the ideal state could bear"],
  p_value: ["p-value", "The chance of so poor a fit. Below 0.01, look for drift or wrong settings"],
  complete: ["Complete", "Whether the settings fix the whole state"],
  counts_needed: ["Counts needed", "If the state is entangled at all, about so many may show it"],
  asymptotic_e_g: ["E_g in the limit", "After endless steps"],
  asymptotic_entropy: ["Entropy in the limit", "In bits"],
  samples: ["Samples", "Random networks for each row"],
  parts: ["Parts", "The modes or parties between which entanglement is measured"],
  norm: ["Norm", "The squared norm before normalising"],
};

// A witness's verdict knows nothing of the measurement's error.
export const OF_A_WITNESS = {
  entangled: ["Above the threshold", "Your value alone. With an error, the margin says how sure that is"],
};

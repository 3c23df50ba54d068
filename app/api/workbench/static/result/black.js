// Black's formula, here only to be inverted: it turns the service's prices into volatilities.

/** The normal distribution function, by its series 1/2 + density * (x + x^3/3 + x^5/15 + ...). */
function normal(x) {
  if (Math.abs(x) > 8) return x > 0 ? 1 : 0;
  let sum = 0;
  for (let term = x, odd = 3; sum + term !== sum; odd += 2) {
    sum += term;
    term *= (x * x) / odd;
  }
  return 0.5 + (sum * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI);
}

/** The undiscounted price of a call (`sign` 1) or a put (-1). */
function black(sign, forward, strike, deviation) {
  const d = Math.log(forward / strike) / deviation + deviation / 2;
  return sign * (forward * normal(sign * d) - strike * normal(sign * (d - deviation)));
}

/** Where a function that rises from `low` to `high` is `value`, by bisection. */
function inverse(rising, value, low, high) {
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    if (rising(middle) < value) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

export const normalQuantile = (chance) => inverse(normal, chance, -8, 8);

/** The volatility that gives an undiscounted `price`; null if none does. */
export function impliedVolatility(price, { right, forward, strike, time }) {
  const priceAt = (volatility) =>
    black(right === "call" ? 1 : -1, forward, strike, volatility * Math.sqrt(time));
  const [low, high] = [1e-4, 10];
  return priceAt(low) < price && price < priceAt(high) ? inverse(priceAt, price, low, high) : null;
}

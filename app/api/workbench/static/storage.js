// What outlives a reload and ends with the tab. The page works without it, where it is off or full.

export function remember(name, value) {
  try {
    sessionStorage.setItem(`neyman.${name}`, JSON.stringify(value));
  } catch (error) {
    console.warn(error);
    if (value !== null) remember(name, null); // What was stored before is out of date.
  }
}

export function recall(name) {
  try {
    return JSON.parse(sessionStorage.getItem(`neyman.${name}`));
  } catch {
    return null;
  }
}

const KEY = "railyard.theme";

/** Until somebody chooses, it is the system's. */
export function applyTheme(): void {
  document.documentElement.style.colorScheme = localStorage.getItem(KEY) ?? "";
}

export function toggleTheme(): void {
  const current = localStorage.getItem(KEY) ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  localStorage.setItem(KEY, current === "dark" ? "light" : "dark");
  applyTheme();
}

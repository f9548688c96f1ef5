/** Whether it looks like a public name, and not like an address or one of the usual local names. It is not resolved. */
export const isPublicHostname = (hostname: string): boolean =>
  /\.[a-z]{2,}$/.test(hostname) && !/\.(localhost|local|internal)$/.test(hostname);

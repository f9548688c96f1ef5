/**
 * Marks a file as an export's own, which a later export may remove. It holds the file's path, so a copy that somebody
 * made as the start of a new object is not taken for one.
 */
export const exportHeader = (path: string): string => `-- railyard export: ${path}\n`;

export const isExported = (path: string, content: string): boolean =>
  content
    .replace(/^\uFEFF/, "")
    .replace("\r\n", "\n")
    .startsWith(exportHeader(path));

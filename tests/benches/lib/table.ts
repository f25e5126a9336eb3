/** Prints a Markdown table under a title. Numbers get two decimals. */
export function printTable(title: string, heading: string[], rows: (string | number)[][]): void {
  const cells = [heading, ...rows.map((row) => row.map((cell) => (typeof cell === "number" ? cell.toFixed(2) : cell)))];
  const widths = heading.map((_, column) => Math.max(3, ...cells.map((row) => row[column]!.length)));
  const line = (row: string[]): string =>
    `| ${row.map((cell, column) => (column ? cell.padStart(widths[column]!) : cell.padEnd(widths[0]!))).join(" | ")} |`;
  const [first, ...rest] = cells.map(line);
  console.log(["", title, "", first, line(widths.map((width) => "-".repeat(width))), ...rest].join("\n"));
}

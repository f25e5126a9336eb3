/** The items in the wanted order; those that it does not name follow in their own. */
export function inOrder<T>(items: T[], order: string[], nameOf: (item: T) => string | null | undefined): T[] {
  const rank = (item: T): number => order.indexOf(nameOf(item)!) + 1 || order.length + 1;
  return [...items].sort((a, b) => rank(a) - rank(b));
}

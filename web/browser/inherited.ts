// Changes that the edge made. The script only watches those, and steps in when an app renders over one.
import { classesOf, inOrder, itemName, itemsOf, type Task } from "./effect.ts";

/** Says whether the element still shows the change that it came with. */
export function watchInherited(task: Task, element: Element): () => boolean {
  const child = task.append ? element.lastChild : element.firstChild;
  return () => {
    if (task.text !== undefined) return task.text ? element.textContent.includes(task.text) : !element.textContent;
    if (task.order)
      return inOrder(itemsOf(element), task.order, itemName).every((item, at) => item === itemsOf(element)[at]);
    if (task.html || task.prepend || task.append || task.wrapInner || task.pick)
      return !child || element.contains(child);
    return (
      classesOf(task).every((name) => element.classList.contains(name) === !!task.addClass) &&
      Object.entries(task.attributes ?? {}).every(([name, value]) => element.getAttribute(name) === value)
    );
  };
}

import { useLayoutEffect } from "preact/hooks";

/** Gives the html element a class for as long as the component is shown. */
export function useRootClass(name: string): void {
  useLayoutEffect(() => {
    document.documentElement.classList.add(name);
    return () => document.documentElement.classList.remove(name);
  }, [name]);
}

"""`monc app`: a study in the browser. It only translates between the page and `mg.Study`."""

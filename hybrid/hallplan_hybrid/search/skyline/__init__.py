"""The encoding for rigid departments that nearly fill a hall: a beam search packs them from one wall."""

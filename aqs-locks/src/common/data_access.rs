//! What every lock that holds data offers, apart from locking.

/// For a lock with `new(T)` and a field `data: RefCell<T>`. `serialize` borrows the data and
/// passes it on.
macro_rules! data_lock {
    ($lock:ident, serialize = |$this:ident, $serializer:ident| $serialize:expr) => {
        impl<T: ?Sized> $lock<T> {
            /// The data, without locking: `&mut self` shows that no guard is in use.
            pub fn get_mut(&mut self) -> &mut T {
                self.data.get_mut()
            }

            /// Consumes the lock and returns the data.
            pub fn into_inner(self) -> T
            where
                T: Sized,
            {
                self.data.into_inner()
            }
        }

        impl<T: Default> Default for $lock<T> {
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $lock<T> {
            fn from(data: T) -> Self {
                Self::new(data)
            }
        }

        /// Waits for the lock, and serializes the data alone. Fails if the calling thread has the
        /// data borrowed mutably.
        #[cfg(feature = "serde")]
        impl<T: serde::Serialize + ?Sized> serde::Serialize for $lock<T> {
            fn serialize<S: serde::Serializer>(&self, $serializer: S) -> Result<S::Ok, S::Error> {
                let $this = self;
                $serialize.map_err(serde::ser::Error::custom)?
            }
        }

        /// Deserializes the data alone. The lock is unlocked, with the policy of `new`.
        #[cfg(feature = "serde")]
        impl<'de, T: serde::Deserialize<'de>> serde::Deserialize<'de> for $lock<T> {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                T::deserialize(deserializer).map(Self::new)
            }
        }
    };
}

pub(crate) use data_lock;
